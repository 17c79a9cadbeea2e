"""The ceiling on what the seats can gain without foresight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ridegym._tools.inference.intervals import Estimate, estimate
from ridegym._tools.money import TICKS
from ridegym.play.search.ceiling import has_luck, penalised_regret
from ridegym.questions.audit.seats import Optimum
from ridegym.questions.audit.trials import EPISODES_A_TASK, held_out
from ridegym.runs.experiment.arms import Arm
from ridegym.runs.work.task import Progress, Task


@dataclass
class Penalised:
    regrets: list[int] | None
    """By episode, in ticks. None if a search was cut short."""


def ceiling_tasks(arm: Arm, searched: Sequence[Optimum]) -> list[Task[Penalised]]:
    """There are none where the regret in hindsight is unknown, or cannot be lowered."""
    is_open = all(each.exact for each in searched) and any(each.regret for each in searched)
    if not (is_open and has_luck(arm.setting)):
        return []
    return arm.tasks("ceiling", Penalised, _penalised, arm.config.episode_seeds, EPISODES_A_TASK)


def ceiling_of(upper: Estimate | None, parts: Sequence[Penalised]) -> Estimate | None:
    """`upper` is the regret in hindsight. It is a ceiling too, which a poor value may not beat."""
    if upper is None or not parts:
        return upper
    if any(part.regrets is None for part in parts):
        return None
    regrets = np.concatenate([part.regrets or [] for part in parts]) / TICKS
    return min(upper, estimate(regrets, least=0, among=2), key=lambda bound: bound.mean)


def _penalised(arm: Arm, seeds: range, progress: Progress) -> Penalised:
    setting, regrets = arm.setting, []
    for episode in held_out(arm, seeds):
        if (regret := penalised_regret(setting.position(*episode), arm.limits)) is None:
            return Penalised(None)
        regrets.append(regret)
        progress(len(regrets))
    return Penalised(regrets)
