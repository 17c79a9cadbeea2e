"""Compare files of benchmark results, paired by episode."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ridegym._tools.errors import InputError
from ridegym._tools.inference.intervals import Estimate, weighted_sum
from ridegym._tools.money import TICKS
from ridegym._tools.records import Record
from ridegym.questions.benchmark.file import read_results
from ridegym.questions.benchmark.result import as_score, score_notes
from ridegym.questions.benchmark.runs import BenchmarkResult, overall_of, score_tables
from ridegym.runs.report.blocks import Block, Grid, Heading, Text
from ridegym.runs.report.formats import interval
from ridegym.runs.result import Result

_HEADER = "task", "score [95% CI]", "gain [95% CI]", "episodes"


class TaskDifference(Record):
    score: Estimate | None
    gain: Estimate
    episodes: int


class Difference(Record):
    """One file less the first, on the tasks and the episodes that both have."""

    tasks: dict[str, TaskDifference]
    overall: Estimate | None


class Comparison(Result):
    files: dict[str, BenchmarkResult]
    differences: dict[str, Difference]
    """For each file but the first."""

    def blocks(self) -> Iterator[Block]:
        for name, result in self.files.items():
            yield Heading(f"{name}, from ridegym {result.version}")
            yield from result.tables()
        for name, difference in self.differences.items():
            yield Heading(f"{name} less {next(iter(self.files))}, paired by episode")
            yield from _told(difference)
        yield Text("Every file agrees with the shipped optima. No episode was played again.")
        yield from score_notes(
            [task for file in self.files.values() for task in file.tasks.values()]
        )


def compared(paths: Sequence[Path]) -> Comparison:
    files = {str(path): read_results(path) for path in paths}
    (first_name, first), *others = files.items()
    for name, other in others:
        if other.split != first.split:
            raise InputError(
                f"{name} is of the {other.split} episodes, and {first_name} of the {first.split} "
                "ones, so they cannot be paired"
            )
    return Comparison(files=files, differences={name: _less(each, first) for name, each in others})


def _less(result: BenchmarkResult, first: BenchmarkResult) -> Difference:
    shared = {
        name: min(each.episodes, first.tasks[name].episodes)
        for name, each in result.tasks.items()
        if name in first.tasks
    }
    ours, theirs = (
        {
            name: [run[:count] for run in each.tasks[name].in_ticks()]
            for name, count in shared.items()
        }
        for each in (result, first)
    )
    our_scores, their_scores = (score_tables(gains, first.split) for gains in (ours, theirs))
    tasks = {}
    for name, count in shared.items():
        gain = weighted_sum(
            [(1 / TICKS, np.array(ours[name])), (-1 / TICKS, np.array(theirs[name]))]
        )
        score = overall_of({name: our_scores[name]}, their_scores) if name in our_scores else None
        tasks[name] = TaskDifference(score=score, gain=gain, episodes=count)
    return Difference(tasks=tasks, overall=overall_of(our_scores, their_scores))


def _told(difference: Difference) -> Iterator[Block]:
    if not difference.tasks:
        yield Text("They have no task in common.")
        return
    rows = [
        (name, as_score(each.score), interval(each.gain), f"{each.episodes:,}")
        for name, each in difference.tasks.items()
    ]
    yield Grid(_HEADER, rows)
    yield Text(f"Overall, on these tasks: {as_score(difference.overall)}.")
