"""Which days a fleet learns on, and how many of them are played side by side."""

import itertools
from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np

from ridegym._tools.arrays import Ints
from ridegym._tools.draws import SOLVER_STREAM, mix, training_seed
from ridegym.game.policies.lineup import Mix
from ridegym.game.policies.policy import Follow, Policy
from ridegym.play.setting.setting import Setting

_ENTRIES, _MOST_ROWS = 2_000_000, 256
"""Arcs, riders and decisions of all rows together, which sets how many days are played at once."""
_DEARER_IF_OBSERVING, A_PERIOD_IN_PYTHON = 10, 400
_SMALL_DAY = 400
_LONG_DAY, _FEWEST = 160_000, 2
"""In a day with more decisions than this, even the least numbers of days are cut in proportion."""


class Purpose(IntEnum):
    """Each has training days of its own."""

    LEARNING, SURVEYING, ATTACKING, DESIGNING, VALIDATING, SUSPECTING, COMPARING = range(7)


def training_days(seed: int, purpose: Purpose) -> Iterator[int]:
    """Endless seeds that are not held out."""
    key = mix(mix(mix(SOLVER_STREAM, 0), seed), int(purpose))
    return (training_seed(mix(key, k)) for k in itertools.count())


def days_at_once(setting: Setting, most: int = _MOST_ROWS) -> int:
    base = setting.scenario.base
    size = len(base.network.head) + setting.scenario.most_riders + 4 * _decisions(setting)
    return int(np.clip(_ENTRIES // size, 1, most))


def affordable(setting: Setting, decisions: int, least: int, most: int) -> int:
    """About as many days as have so many `decisions` in all."""
    return int(np.clip(decisions // _decisions(setting), thinned(setting, least), most))


def thinned(setting: Setting, count: int) -> int:
    """So many days or states, or fewer where a day is as long as a whole day of a city."""
    return min(max(count * _LONG_DAY // _decisions(setting), _FEWEST), count)


def _decisions(setting: Setting) -> int:
    return max(setting.scenario.base.horizon * setting.scenario.base.driver_count, 1)


def work_of_a_period(setting: Setting) -> int:
    """Roughly what one row's period costs, in decisions. Budgets go by this, not by the clock."""
    base, players = setting.scenario.base, setting.others.active
    period = base.driver_count + 4 * len(base.locations) + 8
    if players and setting.mechanism.serves_by_number:  # A strategy then has several classes.
        period += base.driver_count
    if any(policy.observes for policy in players):
        period *= _DEARER_IF_OBSERVING
    if not setting.promises.compiled:
        period += A_PERIOD_IN_PYTHON
    return period


def is_small(setting: Setting) -> bool:
    """Whether days are so cheap that a solver or a design can afford further tries."""
    return setting.scenario.base.horizon * work_of_a_period(setting) <= _SMALL_DAY


def in_parts(numbers: Sequence[int] | Ints, most: int) -> Iterator[Ints]:
    return (np.array(numbers[k : k + most], np.int64) for k in range(0, len(numbers), most))


def fleet_playing(policy: Policy, share: float = 1) -> Mix:
    """A fleet in which the `share` of the drivers plays `policy`, and the rest accept."""
    return Mix((policy,), (1,)) if share == 1 else Mix((policy, Follow()), (share, 1 - share))
