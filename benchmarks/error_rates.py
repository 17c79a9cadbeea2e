"""Measure false alarms and the coverage of intervals: python -m benchmarks.error_rates [PART]..."""

import argparse
import itertools
import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import ridegym
from benchmarks.jobs import print_table
from ridegym._tools.arrays import Floats
from ridegym._tools.inference.gains import Standard, tested_gain
from ridegym._tools.inference.intervals import Estimate, estimate, ratio_by_day, weighted_sum
from ridegym.game.policies.policy import Follow
from ridegym.play.paired import Gains
from ridegym.play.setting.setting import make_setting
from ridegym.questions.equilibrium.attacks import PLANNER, Target
from ridegym.questions.equilibrium.figures import TOLERANCE
from ridegym.questions.equilibrium.testing import Examiner

LOSS_CHANCES = (0.5, 0.1, 0.02, 0.005, 0.001)
Rows = Iterator[list[str]]
Draw = Callable[[np.random.Generator, int], Floats]

SHAPES: dict[str, tuple[Draw, float]] = {
    "normal": (lambda rng, n: rng.normal(size=n), 0),
    "exponential": (lambda rng, n: rng.exponential(size=n), 1),
    "0, but 1 on a fifth of days": (lambda rng, n: (rng.random(n) < 0.2).astype(np.float64), 0.2),
    "0, but exponential on 5% of days": (
        lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.05),
        0.05,
    ),
}
"""Shapes of a day's figure, each with its true mean."""


def bet(rng: np.random.Generator, chance: float, worth: float) -> Iterator[float]:
    """Endless gains of 1, but for a loss with this chance, which makes their mean `worth`."""
    while True:
        yield from (1 - (1 - worth) / chance * (rng.random(1000) < chance)).tolist()


def bets(runs: int) -> Rows:
    """The test of a gain alone. A winning bet shows what it can still find."""
    yield ["Loss comes", "Fair: passes", "Loses 0.2: passes", "Wins 0.5: passes", "Covered"]
    rng = np.random.default_rng(0)
    for chance in LOSS_CHANCES:
        passed, covered = [], []
        for worth in (0, -0.2, 0.5):
            tests = [tested_gain(bet(rng, chance, worth), Standard()) for _ in range(runs)]
            passed.append([each.is_shown for each in tests if each])
            covered += [
                _covers(each.estimate, worth) for each in tests if each and each.high is not None
            ]
        yield [f"1 in {1 / chance:,.0f}", *map(_share, passed), _share(covered)]


def attack_interval(draw: Callable[[int], Floats], pay: float) -> Estimate:
    """That of an attack with these gains, which stops by the planner's own rule in a small game."""
    target = Target(make_setting("super-bowl", "surge"), Follow())
    planner = target.by_simulation()[PLANNER]
    attack = planner._replace(play=lambda seeds, _: Gains(draw(len(seeds)), 500 * len(seeds)))
    return Examiner(target, pay).measure(attack, itertools.count()).gain


def attacks(runs: int) -> Rows:
    """An attack's interval, wherever it stops. Each true mean is right at the tolerance."""
    yield ["An attack's gain", "Covered", "Passes, though it is at the tolerance"]
    rng = np.random.default_rng(0)
    shapes = {name: shape for name, shape in SHAPES.items() if shape[1]}
    shapes["0, but 1 on one day in 500"] = lambda rng, n: (rng.random(n) < 0.002) / 1, 0.002
    for name, (draw, mean) in shapes.items():
        found = [attack_interval(partial(draw, rng), mean / TOLERANCE) for _ in range(runs)]
        passed = [(each.high or 0) < mean for each in found]
        yield [name, _share([_covers(each, mean) for each in found]), _share(passed)]


class Fine(ridegym.Mechanism):
    """The driver is told to wait at A. At B she gets 1, less a fine that makes it a fair bet."""

    def __init__(self, chance: float, run: int) -> None:
        self.chance, self.run = chance, run

    def dispatch(self, state: ridegym.State) -> ridegym.Dispatch:
        pay = 0
        if state.time == 1 and state.location[0] == 1:
            is_fined = (
                random.Random(f"{self.run} {self.chance} {state.seed}").random() < self.chance
            )
            pay = round((1 - is_fined / self.chance) * ridegym.TICKS)
        offer: Any = [True], state.location, [ridegym.NO_RIDER], [pay], [[0, 0]] * 2
        return ridegym.Dispatch(*offer)._replace(fee=np.array([max(-pay, 0)]))


def audits(runs: int) -> Rows:
    """Whole audits of all five fair bets at once, with a baseline that always takes them."""
    yield ["Audits of five fair bets", "With any EXPLOITABLE"]
    town = {
        "horizon": 2,
        "locations": ["A", "B"],
        "travel_time": [[1, 1], [1, 1]],
        "trip_cost_per_period": 0,
        "exit_cost_per_period": 0,
        "drivers": [{"location": "A"}],
        "riders": [],
    }
    alarms = []
    for run in range(runs // 10):
        rules = {str(chance): Fine(chance, run) for chance in LOSS_CHANCES}
        keys: dict[str, Any] = {"episodes": 30, "search_only": True, "workers": 1}
        found = ridegym.audit(town, rules, baselines=lambda observation, mask: 3, **keys)
        alarms.append(any(each.verdict == "exploitable" for each in found.mechanisms.values()))
    yield [str(len(alarms)), _share(alarms)]


def days(runs: int) -> Rows:
    """The interval of a mean over days: regret, a baseline's gain, a market figure, a change."""
    counts, rng = (20, 100, 300), np.random.default_rng(1)
    yield ["A day's figure", *(f"{count} days" for count in counts)]
    for name, (draw, mean) in SHAPES.items():
        covered = ([_covers(estimate(draw(rng, n)), mean) for _ in range(runs)] for n in counts)
        yield [name, *map(_share, covered)]


def seeds(runs: int) -> Rows:
    """The interval of a learner's gain, over training seeds and 300 days."""
    counts, rng = (2, 3, 5), np.random.default_rng(2)
    yield ["Seeds' spread, over a day's", *(f"{count} seeds" for count in counts)]
    for spread in (0, 0.1, 1, 10):

        def table(count: int, spread: float = spread) -> Floats:
            by_seed, by_day = spread * rng.normal(size=(count, 1)), rng.exponential(size=300)
            return by_seed + by_day + 0.5 * rng.normal(size=(count, 300))

        covered = ([_covers(estimate(table(n)), 1) for _ in range(runs)] for n in counts)
        yield [str(spread), *map(_share, covered)]


def best_of(runs: int) -> Rows:
    """The interval of the best of several equal players, as in the lower end of a bracket."""
    counts, rng = (1, 2, 4), np.random.default_rng(3)
    yield ["Players", *map(str, counts)]

    def best(count: int) -> Estimate:
        gains = max(rng.normal(size=(count, 300)), key=np.mean)
        return estimate(gains, among=count)

    yield ["Covered", *(_share([_covers(best(n), 0) for _ in range(runs)]) for n in counts)]


def scores(runs: int) -> Rows:
    """The interval of a benchmark's score, for a policy that earns 0.3 of the regret."""
    counts, rng = (60, 200, 1000), np.random.default_rng(4)
    yield ["Episodes", *map(str, counts)]

    def score(count: int) -> Estimate:
        regrets = rng.exponential(size=count) * (rng.random(count) < 0.5)
        return estimate(ratio_by_day(regrets * (rng.random(count) < 0.3), regrets))

    yield ["Covered", *(_share([_covers(score(n), 0.3) for _ in range(runs)]) for n in counts)]


def overall(runs: int) -> Rows:
    """The interval of an overall score: three tasks, which may share their days and their runs."""
    counts, rng = ((2, 2, 2), (3, 3, 3), (2, 10, 3)), np.random.default_rng(5)
    yield ["Tasks", *(f"{count} runs" for count in counts)]

    def total(by_task: tuple[int, ...], is_shared: bool) -> Estimate:
        by_run, by_day = rng.normal(size=(3, 10, 1)), rng.exponential(size=(3, 1000)) - 1
        parts = []
        for k, (count, days) in enumerate(zip(by_task, (100, 300, 1000), strict=True)):
            own = 0 if is_shared else k
            noise = 0.5 * rng.normal(size=(count, days))
            parts.append(
                (1 / 3, (1, 0.1, 0.1)[k] * by_run[own, :count] + by_day[own, :days] + noise)
            )
        return weighted_sum(parts)

    for name, is_shared in (("Apart", False), ("Shared", True)):
        covered = ([_covers(total(n, is_shared), 0) for _ in range(runs)] for n in counts)
        yield [name, *map(_share, covered)]


def _covers(interval: Estimate, mean: float) -> bool:
    assert interval.low is not None
    assert interval.high is not None
    return interval.low <= mean <= interval.high


def _share(flags: list[bool]) -> str:
    return f"{np.mean(flags):.1%}"


PARTS = {
    part.__name__: part for part in (bets, attacks, audits, days, seeds, best_of, scores, overall)
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.error_rates", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=2000, help="A tenth as many whole audits.")
    arguments = parser.parse_args()
    if arguments.runs < 10 or not set(arguments.parts) <= set(PARTS):
        parser.error(f"give at least ten runs, and parts from {', '.join(PARTS)}")
    for name in arguments.parts or PARTS:
        rows = PARTS[name](arguments.runs)
        print_table(next(rows), rows)


if __name__ == "__main__":
    main()
