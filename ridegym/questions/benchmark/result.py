"""A policy's scores on several tasks, and the table in which scores are told."""

from collections.abc import Iterator, Mapping, Sequence
from typing import cast

from ridegym._tools.errors import InputError
from ridegym._tools.inference.intervals import Estimate
from ridegym.envs.suite.tasks import task_named, tasks
from ridegym.play.setting.registry import MixSource, get_mix
from ridegym.questions.benchmark.score import MisfitError, Split, TaskFigures, TaskScore, score
from ridegym.runs.report.blocks import Block, Grid, Row, Text
from ridegym.runs.report.formats import NO_EVIDENCE, figure, interval, searched
from ridegym.runs.result import Result

_HEADER = "task", "score [95% CI]", "ceiling", "gain [95% CI]", "best gain", "episodes"


class Scores(Result):
    tasks: dict[str, TaskScore]
    skipped: list[str]
    """The tasks that the model or the strategy does not fit."""

    def blocks(self) -> Iterator[Block]:
        yield score_grid(self.tasks)
        yield from score_notes(list(self.tasks.values()))
        if self.skipped:
            yield Text(
                f"The policy was made for another size than these: {', '.join(self.skipped)}."
            )


def scores(policy: MixSource, names: Sequence[str], episodes: int | None, split: str) -> Scores:
    """On the named tasks, or else on all that the policy can play."""
    mix, found, skipped = get_mix(policy), {}, {}
    for task in dict.fromkeys(map(task_named, names)) or tasks():
        try:
            count = episodes and min(episodes, task.episodes)
            found[task.name] = score(mix, task, count, split=cast(Split, split))
        except MisfitError as misfit:
            if names:
                raise
            skipped[task.name] = misfit
    if not found:
        raise InputError(f"the policy fits no task. For example, {skipped['transfer']}")
    return Scores(tasks=found, skipped=list(skipped))


def score_grid(by_task: Mapping[str, TaskFigures]) -> Grid:
    return Grid(_HEADER, [_row(*each) for each in by_task.items()])


def score_notes(figures: Sequence[TaskFigures]) -> Iterator[Block]:
    yield Text(
        "Following scores 0, and the best play in hindsight 1. No driver without foresight scores "
        "above the ceiling, on average. Gains are in money."
    )
    if any(each.score is None for each in figures):
        yield Text(
            "n/a: nothing beats following in these episodes, so read the gain.", is_note=True
        )
    if not all(each.exact for each in figures):
        yield Text(">= marks a lower bound, against which a score may pass 1.", is_note=True)
    if not all(each.gain.is_above_zero for each in figures):
        yield Text(NO_EVIDENCE, is_note=True)


def as_score(share: Estimate | None) -> str:
    return interval(share, "{:.3f}".format) if share else "n/a"


def _row(name: str, each: TaskFigures) -> Row:
    ceiling = f"{each.ceiling:.2f}" if each.ceiling is not None else "" if each.exact else "unknown"
    best = searched(figure(each.regret), each.regret, each.exact)
    return name, as_score(each.score), ceiling, interval(each.gain), best, f"{each.episodes:,}"
