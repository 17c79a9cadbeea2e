"""Fixed policies for drivers who do not simply follow."""

import math

import numpy as np

from ridegym.arrays import Ints
from ridegym.compiler import compiled
from ridegym.draws import choose, mix, uniform
from ridegym.economy.demand import NO_RIDER
from ridegym.economy.network import Network, count_within_reach, nth_within_reach
from ridegym.errors import number_within
from ridegym.game.rules import ACCEPT, DRIVE
from ridegym.game.state import Dispatch, State
from ridegym.policies.policy import Policy


class Sloppy(Policy):
    """Follows, but with chance `rate` (0.1) drives empty to a random place instead."""

    counts_suffice = True
    _drives_only = True

    def __init__(self, rate: float = 0.1) -> None:
        self.rate = number_within("rate", rate, 0, 1)

    def act(self, state: State, dispatch: Dispatch, drivers: Ints, key: int) -> Ints:
        network, actions = state.economy.network, np.full(len(drivers), ACCEPT)
        ranks = np.zeros(network.places, np.int64)
        _slip(network, state.node[drivers], self.rate, self._drives_only, key, ranks, actions)
        return actions


class Random(Sloppy):
    """Takes any legal action, exiting too, with equal chance."""

    counts_suffice = True
    _drives_only = False

    def __init__(self) -> None:
        super().__init__(rate=1)


@compiled
def _slip(
    network: Network,
    node: Ints,
    rate: float,
    drives_only: bool,
    key: int,
    ranks: Ints,
    actions: Ints,
) -> None:
    """Draws are keyed by place and rank there, not by driver, which keeps exact search small."""
    others = 0 if drives_only else DRIVE
    for k in range(len(node)):
        place = node[k] % network.places
        draw = mix(mix(key, place), ranks[place])
        ranks[place] += 1
        if uniform(draw) < rate:
            n = choose(mix(draw, 0), others + count_within_reach(network, node[k])) - others
            actions[k] = DRIVE + (n if n < 0 else nth_within_reach(network, node[k], n))


class SurgeChaser(Policy):
    """Drives empty to the place within reach whose best price is highest, per period over cost."""

    counts_suffice = True

    def act(self, state: State, dispatch: Dispatch, drivers: Ints, key: int) -> Ints:
        city, left = state.economy.city, state.economy.horizon - state.time
        periods, here = city.travel_time[state.time], state.location[drivers]
        premium = (dispatch.prices - city.trip_cost[state.time]) / periods
        surge = premium.max(axis=1, where=city.feasible[state.time], initial=-math.inf)
        # A place is worth the drive only if she gets there with time for a trip.
        best = np.where(periods < left, surge, -math.inf).argmax(axis=1)[here]
        is_better = (periods[here, best] < left) & (surge[best] > np.maximum(surge[here], 0))
        return np.where(is_better & (dispatch.destination[drivers] != best), DRIVE + best, ACCEPT)


class CherryPicker(Policy):
    """Declines a rider, and waits, unless the fare is `markup` (1.5) times the cost or more."""

    counts_suffice = True

    def __init__(self, markup: float = 1.5) -> None:
        self.markup = number_within("markup", markup, 0, 1_000_000)

    def act(self, state: State, dispatch: Dispatch, drivers: Ints, key: int) -> Ints:
        here = state.location[drivers]
        cost = state.economy.city.trip_cost[state.time, here, dispatch.destination[drivers]]
        is_poor = dispatch.payment[drivers] < self.markup * cost
        return np.where(is_poor & (dispatch.rider[drivers] != NO_RIDER), DRIVE + here, ACCEPT)
