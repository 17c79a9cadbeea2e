"""Mechanisms with a bet in them, whose true worth is known."""

import random

import numpy as np

import ridegym
from tests.helpers import one_place


def two_places(horizon=2):
    return one_place(1, [], horizon) | {"locations": ["A", "B"], "travel_time": [[1, 1], [1, 1]]}


class Lottery(ridegym.Mechanism):
    """Everyone is told to wait. In the last period A pays 100, and B 100 and a bet.

    The bet wins 1 - `chance` with that chance and else loses `chance`, so it is fair but for
    `edge`. It is drawn when it is paid or, if `early`, at time 0 and then kept in memory.
    """

    def __init__(self, chance=0.5, edge=0.0, early=False):
        self.chance, self.edge, self.early = chance, edge, early

    def dispatch(self, state):
        is_last = state.time == state.economy.horizon - 1
        wins = state.memory
        if state.time == 0 if self.early else is_last:
            wins = random.Random(state.seed).random() < self.chance
        bet = (wins - self.chance + self.edge) * state.location if is_last else 0 * state.location
        return self.offer(state, (100 + bet) * is_last, wins)

    def offer(self, state, pay, memory=None):
        ticks = np.rint(pay * ridegym.TICKS).astype(int)
        nobody = np.full(len(ticks), ridegym.NO_RIDER)
        return ridegym.Dispatch(
            state.available, state.location, nobody, ticks, [[0, 0]] * 2, memory
        )


class ShownFine(Lottery):
    """Half the time, waiting is fined a random amount that she can see before she answers."""

    def dispatch(self, state):
        draw = random.Random(state.seed + state.time).uniform(-5, 5)
        return self.offer(state, np.full(len(state.node), draw + 2))


class Walk(Lottery):
    """Pay is a random walk, worked out from the seed. Told to wait, she does 2 worse by leaving."""

    def dispatch(self, state):
        steps = np.random.default_rng(state.seed).normal(size=2) * (10, 3)
        pay = np.where(state.location, 198 + 2 * steps[0], 100 + steps[: state.time + 1].sum())
        return self.offer(state, pay)
