"""Many episodes of one scenario as stacked arrays, so that compiled code can loop over them.

There are no rules here: each loop calls, for one row, the function that a single episode uses.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ridegym.arrays import Ints
from ridegym.compiler import compiled
from ridegym.economy.demand import Demand, Riders, sort_demand
from ridegym.economy.model import Economy
from ridegym.economy.network import Network
from ridegym.economy.scenario import Recipe, Scenario, draw_riders
from ridegym.game.rules import Period, blank_period, period_row, play_period
from ridegym.game.state import STANDING, Dispatch, Fleet, Offers, State


class Batch(NamedTuple):
    """All but the first two fields have one row per episode."""

    network: Network
    undecided_at: Ints
    demand: Demand
    """A single row if every episode has the same riders."""
    seed: Ints
    time: Ints
    period: Period
    """The period that has just ended; its nodes are the present ones."""
    offers: Offers

    @property
    def sizes(self) -> tuple[int, int]:
        """The drivers of an episode, and the most riders that it can have."""
        return len(self.undecided_at), self.demand.queue_rider.shape[1]


class BatchRule(ABC):
    """A mechanism's `dispatch` for the episodes of one batch."""

    @abstractmethod
    def dispatch(self, rows: Ints) -> None:
        """Fill in the offers of these rows. A row whose time is 0 is a new episode."""


def blank_batch(economy: Economy, episodes: int, shared_riders: bool, has_stakes: bool) -> Batch:
    shape, places = (episodes, economy.driver_count), len(economy.locations)
    rows, stakes = 1 if shared_riders else episodes, (episodes, economy.driver_count * has_stakes)
    return Batch(
        economy.network,
        economy.undecided_at,
        Demand._make(np.tile(array, (rows, 1)) for array in economy.demand),
        seed=np.zeros(episodes, np.int64),
        time=np.zeros(episodes, np.int64),
        period=blank_period(shape),
        offers=Offers(
            dispatched=np.zeros(shape, np.bool_),
            destination=np.zeros(shape, np.int64),
            rider=np.zeros(shape, np.int64),
            payment=np.zeros(shape, np.int64),
            prices=np.zeros((episodes, places, places), np.int64),
            fee=np.zeros(stakes, np.int64),
            standing=np.zeros((*stakes, STANDING), np.int64),
        ),
    )


class RowsInPython:
    """Hands the rows of a batch, one at a time, to code that is written for a single episode."""

    def __init__(self, scenario: Scenario, batch: Batch) -> None:
        self._scenario, self._batch = scenario, batch
        self._economies = [scenario.base] * len(batch.time)
        self._memories: list[Hashable] = [None] * len(batch.time)

    def state(self, k: int) -> State:
        batch, seed, time = self._batch, self._batch.seed.item(k), self._batch.time.item(k)
        if time == 0:
            self._economies[k], self._memories[k] = self._scenario.draw(seed), None
        node, deviated = batch.period.node[k].copy(), batch.period.deviated[k].copy()
        return State(self._economies[k], seed, time, node, deviated, self._memories[k])

    def dispatch(self, k: int) -> Dispatch:
        return Dispatch.of(Offers._make(array[k].copy() for array in self._batch.offers))

    def keep(self, k: int, dispatch: Dispatch) -> None:
        self._memories[k] = dispatch.memory
        for stacked, array in zip(self._batch.offers, dispatch.offers, strict=True):
            stacked[k] = array if len(array) else 0


@compiled
def demand_of(batch: Batch, k: int) -> Demand:
    demand = batch.demand
    row = k if len(demand.seat_start) > 1 else 0
    return Demand(
        demand.seat_start[row],
        demand.seat_value[row],
        demand.seat_rider[row],
        demand.queue_start[row],
        demand.queue_rider[row],
        demand.queue_destination[row],
        demand.queue_surplus[row],
    )


@compiled
def fleet_of(batch: Batch, k: int) -> Fleet:
    return Fleet(batch.time[k], batch.period.node[k], batch.undecided_at)


@compiled
def offers_of(batch: Batch, k: int) -> Offers:
    dispatched, destination, rider, payment, prices, fee, standing = batch.offers
    return Offers(
        dispatched[k], destination[k], rider[k], payment[k], prices[k], fee[k], standing[k]
    )


@compiled
def draw_demand(batch: Batch, k: int, recipe: Recipe, riders: Riders) -> None:
    draw_riders(recipe, batch.network.places, batch.network.horizon, batch.seed[k], riders)
    sort_demand(batch.network, riders, batch.undecided_at, demand_of(batch, k))


@compiled
def advance_row(batch: Batch, k: int, actions: Ints) -> None:
    period = period_row(batch.period, k)
    play_period(batch.network, fleet_of(batch, k), offers_of(batch, k), actions, period)
    batch.time[k] += 1
