"""Many episodes of one scenario as stacked arrays, so that compiled code can loop over them.

There are no rules here: each loop calls, for one row, the function that a single episode uses.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ridegym.arrays import Bools, Ints
from ridegym.compiler import compiled
from ridegym.economy.demand import Demand, Riders, sort_demand
from ridegym.economy.model import Economy
from ridegym.economy.network import Network
from ridegym.economy.scenario import Recipe, draw_riders
from ridegym.game.rules import Period, blank_period, period_row, play_period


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
    dispatched: Bools
    destination: Ints
    rider: Ints
    payment: Ints
    prices: Ints


BatchRule = Callable[[Ints], None]
"""Fills in the dispatches of the given rows of its batch."""


def blank_batch(economy: Economy, episodes: int, shared_riders: bool) -> Batch:
    shape, places = (episodes, economy.driver_count), len(economy.locations)
    rows = 1 if shared_riders else episodes
    return Batch(
        economy.network,
        economy.undecided_at,
        Demand._make(np.tile(array, (rows, 1)) for array in economy.demand),
        np.zeros(episodes, np.int64),
        np.zeros(episodes, np.int64),
        blank_period(shape),
        np.zeros(shape, np.bool_),
        np.zeros(shape, np.int64),
        np.zeros(shape, np.int64),
        np.zeros(shape, np.int64),
        np.zeros((episodes, places, places), np.int64),
    )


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
def offers_of(batch: Batch, k: int) -> tuple[Bools, Ints, Ints, Ints, Ints]:
    """The arrays of a Dispatch."""
    return (
        batch.dispatched[k],
        batch.destination[k],
        batch.rider[k],
        batch.payment[k],
        batch.prices[k],
    )


@compiled
def draw_demand(batch: Batch, k: int, recipe: Recipe, riders: Riders) -> None:
    draw_riders(recipe, batch.network.places, batch.network.horizon, batch.seed[k], riders)
    sort_demand(batch.network, riders, batch.undecided_at, demand_of(batch, k))


@compiled
def advance_row(batch: Batch, k: int, actions: Ints) -> None:
    period = period_row(batch.period, k)
    offers = batch.destination[k], batch.rider[k], batch.payment[k]
    play_period(
        batch.network, batch.undecided_at, batch.time[k], period.node, *offers, actions, period
    )
    batch.time[k] += 1
