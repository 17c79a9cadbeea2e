"""The one test of an attack, and the search for the one driver who gains most.

An attack plays ever more days, and may stop after any of them, because its interval comes from the
betting test of `inference/gains.py`.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import Floats, Ints
from ridegym._tools.inference.gains import Standard, bounds
from ridegym.play.paired import USUAL, Plans, turn_order
from ridegym.questions.equilibrium.attacks import PLANNER, Attack, Target
from ridegym.questions.equilibrium.figures import DRIVER_TOLERANCE, TOLERANCE, Gain, WorstDriver

_PRECISION = 0.01
"""An interval is precise if its margin is this share of pay, or if it ends well below the bar."""
_LEAST_DAYS, _MOST_DAYS, _MOST_LONERS = 16, 40_000, 6


class Suspect(NamedTuple):
    """The driver who seemed to gain most by an attack, and what she gained on her days."""

    driver: int
    mean: float
    days: int


class Measured(NamedTuple):
    gain: Gain
    suspect: Suspect
    plans: Plans | None
    """Those that gained, the best first."""


class Examiner:
    """Tests attacks on one fleet. `pay` is a driver's mean gross pay. `care` scales the work."""

    def __init__(self, target: Target, pay: float, care: float = 1) -> None:
        self.target, self._pay, self._care = target, max(pay, 0), care
        self._fleet = target.setting.scenario.base.driver_count

    def measure(self, attack: Attack, seeds: Iterator[int]) -> Measured:
        """The drivers take turns, so this is the mean gain of them all."""
        drivers = itertools.cycle(turn_order(self._fleet).tolist())
        return self._test(attack, seeds, drivers, TOLERANCE / 2)

    def worst_driver(
        self, attacks: Mapping[str, Attack], suspects: Mapping[str, Suspect], seeds: Iterator[int]
    ) -> tuple[WorstDriver, Plans | None]:
        """Each attack's suspect plays a few days, and whoever gains most is tested on others.

        A few days miss a rare gain. So one whose earlier days have shown much is tested too.
        """
        nominees = [(name, each.driver) for name, each in suspects.items()]
        loners, recent = self._loners() if PLANNER in attacks else [], {}
        for name, driver in dict.fromkeys([*nominees, *((PLANNER, i) for i in loners)]):
            days = np.fromiter(seeds, np.int64, max(attacks[name].first_days // 8, 2))
            recent[name, driver] = attacks[name].play(days, np.full(len(days), driver)).by_day
        chosen = [max(recent, key=lambda nominee: recent[nominee].mean())]
        chosen += [
            (name, driver)
            for name, (driver, mean, days) in suspects.items()
            if mean * days + recent[name, driver].sum()
            > DRIVER_TOLERANCE * self._pay * (days + len(recent[name, driver]))
        ]
        tests = (self._alone(attacks[by], by, who, seeds) for by, who in dict.fromkeys(chosen))
        return max(tests, key=lambda test: (test[0].low or 0) + test[0].mean)

    def _alone(
        self, attack: Attack, name: str, driver: int, seeds: Iterator[int]
    ) -> tuple[WorstDriver, Plans | None]:
        play, first_days, (days, work), most_work = attack
        brief = Attack(play, max(first_days // 2, 4), (days // 4, work / 16), most_work / 4)
        gain, _, plans = self._test(brief, seeds, itertools.repeat(driver), DRIVER_TOLERANCE)
        return WorstDriver(**gain.given(), driver=driver, by=name), plans

    def _loners(self) -> list[int]:
        """Their turns may never have come: the first driver, and the first of each small group."""
        starts = self.target.setting.scenario.base.start_nodes
        _, firsts, counts = np.unique(starts, return_index=True, return_counts=True)
        return [0, *firsts[np.argsort(counts, kind="stable")][:_MOST_LONERS].tolist()]

    def _test(
        self, attack: Attack, seeds: Iterator[int], drivers: Iterator[int], bar: float
    ) -> Measured:
        gains, who, plans = np.empty(0), np.empty(0, np.int64), []
        work, count, (enough_days, enough_work) = 0.0, attack.first_days, attack.thorough
        while count > 0:
            days, theirs = (np.fromiter(each, np.int64, count) for each in (seeds, drivers))
            played = attack.play(days, theirs)
            gains, who = np.append(gains, played.by_day), np.append(who, theirs)
            plans += [played.plans] if played.plans else []
            work += played.work / self._care
            low, high = bounds(gains, Standard())
            mean, margin = float(gains.mean()), high - gains.mean()
            is_decided = high < 0 or (low > 2 * bar * self._pay and margin < mean / 3)
            is_precise = margin <= _PRECISION * self._pay or high <= bar * self._pay
            most_days, most_work = (
                (enough_days, enough_work)
                if is_precise and len(gains) >= _LEAST_DAYS
                else (_MOST_DAYS, attack.most_work)
            )
            affordable = int(len(gains) * (most_work / max(work, 1) - 1))
            count = 0 if is_decided else min(len(gains), most_days - len(gains), affordable)
        gain = Gain(mean=mean, low=low, high=high, days=len(gains))
        return Measured(gain, _suspect(who, gains), _gaining(plans, gains))


def _suspect(drivers: Ints, gains: Floats) -> Suspect:
    """One who has played few days may only have been lucky, so she counts for less."""
    who, which, days = np.unique(drivers, return_inverse=True, return_counts=True)
    means = np.bincount(which, gains) / days
    k = np.argmax(means - np.std(gains - means[which]) / np.sqrt(days))
    return Suspect(who.item(k), means.item(k), days.item(k))


def _gaining(parts: list[Plans], gains: Floats) -> Plans | None:
    if not parts:
        return None
    plans, order = Plans.joined(parts), np.argsort(-gains)
    return plans.of_days(order[(gains[order] > 0) & (plans.actions[order] != USUAL).any(axis=1)])


def best_of(attacks: Mapping[str, Gain]) -> str:
    """The attack with the highest mean gain, or the first of those that tie."""
    return max(attacks, key=lambda name: attacks[name].mean)
