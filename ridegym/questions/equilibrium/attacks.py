"""The attacks on a fleet's policy. In each, one driver plays otherwise while the rest play on."""

from collections.abc import Callable, Container
from functools import partial
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import Floats, Ints
from ridegym._tools.inference.gains import Standard
from ridegym._tools.money import TICKS
from ridegym.envs.lockstep import Lockstep
from ridegym.game.policies.lineup import Mix
from ridegym.game.policies.observing import Agent
from ridegym.game.policies.policy import Follow, Policy
from ridegym.game.policies.rule import FOLLOWS
from ridegym.play.attacks.lookahead import lookahead_days, looked_ahead
from ridegym.play.attacks.planner import planned, planner_days
from ridegym.play.days import days_at_once, fleet_playing, in_parts, thinned, work_of_a_period
from ridegym.play.paired import Gains, PairedRows
from ridegym.play.setting.registry import get_policy
from ridegym.play.setting.setting import Setting
from ridegym.play.strategies.strategy import Strategy

_FIXED = ("follow", "surge-chaser", "cherry-picker", "sloppy", "random")
GREEDY, PLANNER, LOOKAHEAD, LEARNER = "greedy", "planner", "lookahead", "learner"
_MOST_ROWS = 2048
_SMALL_DAY, _MORE_EFFORT = 200, 3
"""A day of so little work is raced on so many times the futures."""
_MOST_WORK_A_DAY = 250_000_000
"""Several minutes. The few days of an attack that needs more would show nothing."""


class Attack(NamedTuple):
    """Work is counted as by `work_of_a_period`."""

    play: Callable[[Ints, Ints], Gains]
    """Takes some days' seeds, and a driver for each."""
    first_days: int
    thorough: tuple[int, float]
    """The days, or else the work, that it spends on looking for rare gains."""
    most_work: float


def fixed_attacks() -> dict[str, Policy]:
    return {name: get_policy(name) for name in _FIXED}


def quick_attacks(strategy: Strategy) -> dict[str, Policy]:
    """The fixed policies, and a driver who always does what is best by the strategy's values."""
    return fixed_attacks() | {GREEDY: Strategy(strategy.values, True)}


def too_dear(setting: Setting) -> list[str]:
    """The attacks that cannot be afforded against the setting's fleet."""
    day = setting.scenario.base.horizon * work_of_a_period(setting)
    imagined = {PLANNER: planner_days(setting), LOOKAHEAD: lookahead_days(setting)}
    return [name for name, days in imagined.items() if days * day > _MOST_WORK_A_DAY]


def missing_from(played: Container[str]) -> list[str]:
    """The attacks that were too dear to play, without which no market counts as settled."""
    return [name for name in (PLANNER, LOOKAHEAD) if name not in played]


class Target:
    """A fleet that plays one policy, and the attacks on it."""

    def __init__(self, setting: Setting, policy: Policy) -> None:
        self.setting, self._policy = setting._replace(others=fleet_playing(policy)), policy
        self._work_of_a_day = setting.scenario.base.horizon * work_of_a_period(self.setting)
        self._usual: dict[tuple[int, int], int] = {}
        """By seed and driver, what she earns by not attacking."""

    def by_policy(self, policy: Policy) -> Attack:
        mixed = Mix((self._policy, policy), (1, 0))
        group = FOLLOWS if type(policy) is Follow else len(mixed.active) - 1
        return self._paired(partial(self._earnings, self.setting._replace(others=mixed), group))

    def by_agent(self, agent: Agent, version: int) -> Attack:
        """The agent sees that `version` of the observation."""
        days = Lockstep(self.setting, size := days_at_once(self.setting), version)

        def earnings(seeds: Ints, drivers: Ints) -> Ints:
            parts = in_parts(range(len(seeds)), size)
            return np.concatenate([days.returns(agent, seeds[k], drivers[k]) for k in parts])

        return self._paired(earnings)

    def by_simulation(self) -> dict[str, Attack]:
        """The planner is cheap enough to look for rare gains, and the lookahead is not.

        Either is left out if it is `too_dear`.
        """
        day = self._work_of_a_day
        effort, first = _MORE_EFFORT if day <= _SMALL_DAY else 1, self._days_for(12_000, 4, 64)
        attacks = {
            PLANNER: Attack(
                partial(planned, self.setting, effort=effort), first, (Standard().days, 4e6), 2e7
            ),
            LOOKAHEAD: Attack(
                partial(looked_ahead, self.setting, effort=effort), first, (128, 1e7), 6e7
            ),
        }
        return {name: each for name, each in attacks.items() if name not in too_dear(self.setting)}

    def _paired(self, earnings: Callable[[Ints, Ints], Ints]) -> Attack:
        def play(seeds: Ints, drivers: Ints) -> Gains:
            gains: Floats = (earnings(seeds, drivers) - self._as_usual(seeds, drivers)) / TICKS
            return Gains(gains, len(seeds) * self._work_of_a_day)

        return Attack(play, self._days_for(100_000, 32, 256), (1024, 2e5), 2e7)

    def _as_usual(self, seeds: Ints, drivers: Ints) -> Ints:
        pairs = list(zip(seeds.tolist(), drivers.tolist(), strict=True))
        if new := [pair for pair in pairs if pair not in self._usual]:
            earned = self._earnings(self.setting, None, *np.array(new).T.copy())
            self._usual |= zip(new, earned.tolist(), strict=True)
        return np.array([self._usual[pair] for pair in pairs])

    def _earnings(self, setting: Setting, group: int | None, seeds: Ints, drivers: Ints) -> Ints:
        """If she plays the policy of that `group` among the setting's rivals, or else as dealt."""
        size = min(days_at_once(setting, _MOST_ROWS), len(seeds))
        days, earned = PairedRows(setting, size), []
        for part in in_parts(range(len(seeds)), size):
            days.seat(rows := np.arange(len(part)), seeds[part], drivers[part])
            if group is not None:
                days.groups[rows, drivers[part]] = group
            earned.append(days.play_out(rows))
        return np.concatenate(earned)

    def _days_for(self, work: int, least: int, most: int) -> int:
        return int(np.clip(work // self._work_of_a_day, thinned(self.setting, least), most))
