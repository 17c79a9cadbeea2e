"""A policy's score on a task: 0 for following, and 1 for the best play in hindsight."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from ridegym._tools.arrays import Floats
from ridegym._tools.errors import InputError, checked_keywords, whole_number
from ridegym._tools.inference.intervals import Estimate, estimate, ratio_by_day
from ridegym._tools.money import TICKS, to_money
from ridegym._tools.records import Record
from ridegym.economy.load import load_scenario
from ridegym.envs.suite.tasks import SuiteTask, task_named
from ridegym.envs.task_envs import task_layout, task_setting
from ridegym.game.policies.policy import Policy
from ridegym.play.paired import Episode
from ridegym.play.setting.registry import MixSource, get_mix
from ridegym.play.strategies.strategy import Strategy
from ridegym.questions.audit import seats
from ridegym.questions.benchmark.optima import (
    TEST,
    checked_split,
    shipped_optima,
    shipped_penalised,
)
from ridegym.runs.experiment.learners import Model
from ridegym.runs.report.formats import interval


class MisfitError(InputError):
    """A model or a strategy was made for another size of game than a task's."""


Split = Literal["test", "validation"]


class TaskFigures(Record):
    """Each estimate has a 95% interval."""

    score: Estimate | None
    """Mean gain over mean regret. None if the task has no regret."""
    gain: Estimate
    """The policy's return less that of following, in money. A loss is negative."""
    regret: float
    """The mean gain of the best play in hindsight."""
    exact: bool
    """If false, that regret is a lower bound, so a score may be above 1."""
    episodes: int
    ceiling: float | None = None
    """The most that a driver without foresight can score on average, if that is known. It is
    estimated on these same episodes."""

    def __repr__(self) -> str:
        share, name = self.score and interval(self.score, "{:.3f}".format), type(self).__name__
        return f"{name}(score={share}, gain={interval(self.gain)}, exact={self.exact})"

    __str__ = __repr__


class TaskScore(TaskFigures):
    """What `ridegym.score` returns."""

    gains: list[float] = Field(default=[])
    """By episode, in money. Two policies' gains can be paired."""


@checked_keywords
def score(
    policy: MixSource, task: str | SuiteTask, episodes: int | None = None, *, split: Split = "test"
) -> TaskScore:
    """Play a task's held-out episodes, or for a quick look only the first `episodes` of them.

    Tune on the `validation` split, and report the `test` one. A function or an agent sees the
    observation of the task's environment, unless it has an `observation_version`. A model sees
    the one that it was trained on.
    """
    chosen = task_named(task)
    count = chosen.episodes if episodes is None else episodes
    count = whole_number(f"the episodes of {chosen.name}", count, 1, chosen.episodes)
    gains = gains_of(policy, chosen, count, checked_split(split))
    figures = summary(chosen, [gains], split)
    return TaskScore(**figures.given(), gains=list(map(to_money, gains)))


def gains_of(policy: MixSource, task: SuiteTask, episodes: int, split: str = TEST) -> list[int]:
    """In ticks, over following, in each of the first held-out episodes."""
    mix, optima = get_mix(policy), shipped_optima(task, split)[:episodes]
    for each in mix.policies:
        _check_fit(each, task)
    held_out = [Episode(each.seed, each.team) for each in optima]
    plays = seats.seat_plays(task_setting(task.scored_in), mix, held_out, task_layout(task))
    return seats.gains([each.utility for each in plays], optima)


def summary(task: SuiteTask, gains: Sequence[Sequence[int]], split: str = TEST) -> TaskFigures:
    """From a row of gains for each agent. With several, the intervals allow for their spread."""
    table: Floats = np.array(gains) / TICKS
    optima, scores = shipped_optima(task, split)[: table.shape[1]], score_table(task, gains, split)
    regret, is_exact = np.mean([each.regret for each in optima]), all(o.exact for o in optima)
    ceiling = np.mean(shipped_penalised(task, split)[: len(optima)] or regret)
    return TaskFigures(
        score=None if scores is None else estimate(scores),
        gain=estimate(table),
        regret=regret / TICKS,
        exact=is_exact,
        episodes=len(optima),
        ceiling=np.clip(ceiling / regret, 0, 1) if regret and is_exact else None,
    )


def score_table(task: SuiteTask, gains: Sequence[Sequence[int]], split: str) -> Floats | None:
    """By agent and episode, what it adds to the score. None if the episodes have no regret."""
    regrets = np.array(
        [each.regret for each in shipped_optima(task, split)[: len(gains[0])]], float
    )
    if not regrets.any():
        return None
    return np.array([ratio_by_day(np.array(row, float), regrets) for row in gains])


def _check_fit(policy: Policy, task: SuiteTask) -> None:
    """A model must be able to play where the task is learnt, as well as where it is scored."""
    learnt_in, scored_in = (load_scenario(each.economy).base for each in (task, task.scored_in))
    if isinstance(policy, Strategy) and not policy.fits(scored_in.network):
        raise MisfitError(
            f"{task.name} has {len(scored_in.locations)} places and {scored_in.horizon} periods, "
            "and the strategy was learnt for others"
        )
    if not isinstance(policy, Model):
        return
    for verb, economy in (("scored", scored_in), ("learnt", learnt_in)):
        if not policy.fits(places := len(economy.locations)):
            raise MisfitError(
                f"{task.name} is {verb} among {places} places, with observations of shape "
                f"{task_layout(task).space(places).shape}, but the model was made for another "
                "number of places or another input. If its network can play there all the same, "
                "pass a function of (observation, action_mask) that calls it, or a taught "
                "model's file"
            )
