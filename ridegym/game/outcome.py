"""Play a whole episode, and account for it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ridegym.arrays import Ints
from ridegym.draws import checked_seed
from ridegym.economy.demand import NO_RIDER
from ridegym.economy.load import EconomySource, load_economy
from ridegym.errors import InputError, checked_keywords, whole_number
from ridegym.game.mechanism import Mechanism
from ridegym.game.rules import Period, advance, all_accept
from ridegym.game.state import Dispatch, State, initial_state
from ridegym.money import to_money
from ridegym.registry import get_mechanism


class Turn(NamedTuple):
    """The record of one period."""

    state: State
    dispatch: Dispatch
    period: Period

    @property
    def carrying(self) -> Ints:
        """The drivers who picked up a rider."""
        has_rider = self.state.available & (self.dispatch.rider != NO_RIDER)
        return np.flatnonzero(has_rider & ~self.period.deviated)

    @property
    def served(self) -> Ints:
        """The riders who were picked up."""
        return self.dispatch.rider[self.carrying]

    @property
    def utilities(self) -> Ints:
        return self.period.payment - self.period.cost

    @property
    def welfare(self) -> int:
        values = self.state.economy.riders.value[self.served]
        return int(values.sum()) - int(self.period.cost.sum())


def play(
    mechanism: Mechanism, state: State, actions: Callable[[State], Ints] = all_accept
) -> Iterator[Turn]:
    """Play from `state` to the horizon."""
    while state.time < state.economy.horizon:
        dispatch = mechanism.dispatch(state)
        after, period = advance(state, dispatch, actions(state))
        yield Turn(state, dispatch, period)
        state = after


class Outcome:
    """What came of an episode, in money."""

    def __init__(self, turns: list[Turn]) -> None:
        self._economy = turns[0].state.economy
        self._prices = [turn.dispatch.prices for turn in turns]
        self.welfare: float = to_money(sum(turn.welfare for turn in turns))
        """The value of the riders served, less all trip and exit costs."""
        totals = np.sum([turn.utilities for turn in turns], axis=0)
        self.utilities: list[float] = [to_money(total) for total in totals]
        """Payments less costs, by driver."""
        self.served: list[int] = sorted(int(j) for turn in turns for j in turn.served)
        """The numbers of the riders who were picked up."""

    @checked_keywords
    def price(self, origin: str, destination: str, time: int) -> float:
        """The price of a feasible trip that was in force at its starting time."""
        economy = self._economy
        a, b = economy.location_index(origin), economy.location_index(destination)
        time = whole_number("time", time, most=economy.horizon - 1)
        if time + economy.city.travel_time[time, a, b] > economy.horizon:
            raise InputError(
                f"the trip from {origin!r} to {destination!r} at time {time} has no price: "
                "it would end after the horizon"
            )
        return to_money(self._prices[time][a, b])

    def __repr__(self) -> str:
        return f"Outcome(welfare={self.welfare}, served={len(self.served)} riders)"


@checked_keywords
def simulate(economy: EconomySource, mechanism: str | Mechanism = "stp", seed: int = 0) -> Outcome:
    """The outcome when every driver follows. `seed` fixes the mechanism's random draws."""
    state = initial_state(load_economy(economy, seed), checked_seed(seed))
    return Outcome(list(play(get_mechanism(mechanism), state)))
