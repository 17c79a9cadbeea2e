"""Find a strategy for the whole fleet. It learns on training days, and never judges its answer.

In each round the fleet plays some days, and the strategy's values are fitted to what its drivers
went on to earn. So that no herd forms, drivers take up the strategy a few at a time, and their
choices start soft and sharpen as the values settle.
"""

import copy
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import Ints
from ridegym._tools.money import TICKS
from ridegym.game.policies.policy import Follow, Policy
from ridegym.play.days import (
    Purpose,
    affordable,
    days_at_once,
    fleet_playing,
    in_parts,
    thinned,
    training_days,
)
from ridegym.play.markets import Markets, play_markets
from ridegym.play.paired import Plans
from ridegym.play.setting.rows import Rows
from ridegym.play.setting.setting import Setting
from ridegym.play.strategies.strategy import Strategy
from ridegym.play.strategies.values import FEATURES, LEADS, NO_PLANS, Values, with_room_for
from ridegym.questions.equilibrium.experience import experience
from ridegym.questions.equilibrium.fitting import Regression

ROUNDS, SHARPENING = 120, 16
JOINING = 0.25
"""Over this share of the first rounds, more and more drivers leave following for the strategy."""
_CLASSES = 4
"""Where drivers are served by number, so many groups of numbers each have values of their own."""
_SURVEYED_DAYS = 12
_DECISIONS_A_ROUND, _FEWEST_DAYS, _MOST_DAYS = 60_000, 12, 256
_TRACE = 0.6
_FIRST_FITS = 8
_TUTORED = 0.1
"""The share of the strategic drivers who play a tutor's policy."""
_PLANS_AN_ATTACK, _DAYS_A_REPLAY = 32, 6
"""So many plans are kept from an attack. A round replays one for so many of its own days."""


class Pace(NamedTuple):
    """How a round is played, and how much is learnt from it."""

    temperature: float
    """As a share of a period's usual pay."""
    forgetting: float
    """The weight of this round against all earlier ones."""
    scouting: float
    """The chance that a driver goes to a random place, so that its value stays known."""


_COLD_START, _WARM_START = Pace(0.4, 0.4, 0.03), Pace(0.2, 0.2, 0.015)
_SETTLED, _ADAPTING = Pace(0.06, 0.04, 0.005), Pace(0.06, 0.2, 0.005)
_SHARP = Pace(0.002, 0.04, 0.005)
_ALONE = Pace(0.2, 0.4, 0.03)


def solve(
    setting: Setting, seed: int = 0, start: Strategy | None = None, rounds: int = ROUNDS
) -> Strategy:
    """A strategy for the whole fleet, learnt from nothing or from the strategy `start`."""
    return Solver(setting, seed, start).learn(rounds)


class Solver:
    """Learns in a game where the `share` of the drivers is strategic, and the rest accept."""

    def __init__(
        self, setting: Setting, seed: int = 0, start: Strategy | None = None, share: float = 1
    ) -> None:
        self._setting, self._seeds = setting, training_days(seed, Purpose.LEARNING)
        surveyed = training_days(seed, Purpose.SURVEYING)
        self._surveyed_days = list(itertools.islice(surveyed, thinned(setting, _SURVEYED_DAYS)))
        self._share, self._is_warm = float(share), start is not None
        self._lessons: Plans | None = None
        start = start and Strategy(with_room_for(start.values, setting.mechanism.total_names))
        self.strategy = (start or self._lone_response()).replaced(share=self._share)
        self._fit = Regression(self.strategy.values)

    def learn(self, rounds: int = ROUNDS, tutor: Policy | None = None) -> Strategy:
        """The strategy after so many rounds, in which its choices sharpen."""
        for _ in self.learning(rounds, tutor):
            pass
        return self.strategy

    def learning(self, rounds: int = ROUNDS, tutor: Policy | None = None) -> Iterator[Strategy]:
        """The strategy after each round.

        A few drivers may play a `tutor`, so that the fleet learns what her choices are worth.
        """
        first, joining = (_WARM_START, 1) if self._is_warm else (_COLD_START, rounds * JOINING)
        rows, self._is_warm = self._rows(tutor), True
        for done, pace in enumerate(np.geomspace(first, _SETTLED, rounds).tolist()):
            self.strategy = self.strategy.replaced(share=self._share * min((done + 1) / joining, 1))
            if done == (0 if first is _WARM_START else rounds // 3):
                self._note_prices()
            self._play_round(rows, Pace(*pace))
            yield self.strategy

    def sharpened(self) -> Strategy:
        """The strategy after some more rounds, in which its choices become nearly pure.

        Call it on a copy, and the original can go on from where it was.
        """
        self._fit, rows = copy.deepcopy(self._fit), self._rows()
        for pace in np.geomspace(_SETTLED, _SHARP, SHARPENING).tolist():
            self._play_round(rows, Pace(*pace))
        return self.strategy

    def take_lessons(self, plans: Sequence[Plans]) -> None:
        """Replay these plans in every round from now on, so that their nodes' values get known."""
        parts = [Plans._make(array[:_PLANS_AN_ATTACK] for array in each) for each in plans]
        parts += [self._lessons] if self._lessons else []
        if any(len(each.seeds) for each in parts):
            self._lessons = Plans.joined(parts)

    def adapt(self, setting: Setting, rounds: int = 1) -> Strategy:
        """Go on learning in a game that differs a little: in amounts, rates, fares or fleet."""
        self._setting, self.strategy = setting, self.strategy.replaced(plans=NO_PLANS)
        self._note_prices()
        rows = self._rows()
        for _ in range(rounds):
            self._play_round(rows, _ADAPTING)
        return self.strategy

    def _lone_response(self) -> Strategy:
        """The strategy of a driver in a fleet that follows."""
        values = _untaught(self._setting, self._survey(Follow(), 1))
        self.strategy = Strategy(with_room_for(values, self._setting.mechanism.total_names))
        self._fit, rows = Regression(self.strategy.values), self._rows()
        self._play_round(rows, _ALONE._replace(forgetting=1), trace=None)
        for _ in range(_FIRST_FITS):
            self._play_round(rows, _ALONE)
        return self.strategy

    def _play_round(self, rows: Rows, pace: Pace, trace: float | None = _TRACE) -> None:
        playing = self.strategy.replaced(temperature=pace.temperature * self.strategy.values.unit)
        seeds = list(itertools.islice(self._seeds, days_a_round(self._setting)))
        for part in in_parts(seeds, len(rows.driver)):
            self._fit.add(experience(rows, playing, part, pace.scouting), trace)
        if self._lessons:
            # Each replay has the riders of its plan's day, and the draws of one of this round's.
            draws = np.array(seeds[: min(len(seeds) // _DAYS_A_REPLAY, len(rows.driver))])
            plans = self._lessons.of_days(draws % len(self._lessons.seeds))
            self._fit.add(
                experience(rows, playing, draws, pace.scouting, plans), trace, is_replay=True
            )
        drivers = self._setting.scenario.base.driver_count
        self.strategy = Strategy(self._fit.step(playing.values, pace.forgetting, drivers))

    def _rows(self, tutor: Policy | None = None) -> Rows:
        tutored = fleet_playing(tutor or Follow(), _TUTORED * self._share)
        count = min(days_at_once(self._setting), days_a_round(self._setting))
        return Rows(self._setting._replace(others=tutored), count)

    def _note_prices(self) -> None:
        markets = self._survey(self.strategy, self.strategy.values.share)
        self.strategy = self.strategy.replaced(lowest_prices=_by_node(markets.lowest_prices))

    def _survey(self, policy: Policy, share: float) -> Markets:
        fleet = fleet_playing(policy, share)
        return play_markets(self._setting._replace(others=fleet), self._surveyed_days)


def days_a_round(setting: Setting) -> int:
    """Each driver's day teaches something, so a larger fleet needs fewer."""
    most = np.clip(
        10 * _MOST_DAYS // setting.scenario.base.driver_count, _MOST_DAYS // 4, _MOST_DAYS
    )
    return affordable(setting, _DECISIONS_A_ROUND, min(_FEWEST_DAYS, most), int(most))


def classes_of(setting: Setting) -> int:
    drivers = setting.scenario.base.driver_count
    return min(_CLASSES, drivers) if setting.mechanism.serves_by_number else 1


def _untaught(setting: Setting, following: Markets) -> Values:
    base, costs = setting.scenario.base, following.gross_pay - following.earnings
    turnover = max(np.abs(following.gross_pay).mean(), costs.mean()) * TICKS / base.horizon
    nodes = base.horizon * len(base.locations)
    return Values(
        weights=np.zeros((classes_of(setting), nodes, FEATURES)),
        latecomers=np.zeros((LEADS, nodes)),
        lowest_prices=_by_node(following.lowest_prices),
        flows=np.zeros((nodes, len(base.locations) + 1)),
        usual=np.zeros((nodes, 2)),
        unit=max(float(turnover), 1.0) if turnover else float(TICKS),
        temperature=1.0,
        share=0.0,
    )


def _by_node(prices: Ints) -> Ints:
    return prices.reshape(-1, prices.shape[2])
