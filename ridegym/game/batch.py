"""Many episodes of one scenario as stacked arrays, so that compiled code can loop over them.

There are no rules here: each loop calls, for one row, the function that a single episode uses.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ridegym._tools.arrays import Features, Floats, Ints
from ridegym._tools.compiler import compiled, compiled_loop, pinned, unsigned
from ridegym.economy.demand import Demand
from ridegym.economy.model import Economy
from ridegym.economy.network import Network
from ridegym.game.lens import Lens
from ridegym.game.observation import View, observe_each
from ridegym.game.rules import Period, blank_period, period_row, play_period
from ridegym.game.state import Announcement, Fleet, Offers
from ridegym.game.totals import COLUMNS, FIRST_NAMED


class Batch(NamedTuple):
    """All but the first three fields have one row per episode."""

    network: Network
    undecided_at: Ints
    has_forecast: bool
    demand: Demand
    """The riders, as they are believed. A single row if every episode has the same."""
    day: Ints
    """The row of `demand` that holds an episode's riders."""
    seed: Ints
    time: Ints
    surprise: Ints
    """The last time at which a plan stopped holding, other than by a deviation."""
    period: Period
    """The period that has just ended; its nodes are the present ones."""
    offers: Offers

    @property
    def most_riders(self) -> int:
        return int(self.demand.queue_rider.shape[1])


class Watchers(NamedTuple):
    """Who observes which rows of a batch."""

    rows: Ints
    slots: Ints
    """For each of those rows, its place in `drivers` and among the observations."""
    drivers: Ints
    """A row of them for each slot."""
    scales: Floats
    """The unit of money, for every row of the batch."""


class Announcements(Protocol):
    """An `Announcement` for each row of a batch, which stays that of the last dispatch."""

    def of_row(self, k: int) -> Announcement | None: ...

    def describe(self, watchers: Watchers, lens: Lens, features: Features) -> None: ...


class BatchRule(ABC):
    """A mechanism's `dispatch`, or a wrapper's `adjust`, for the episodes of one batch."""

    announced: Announcements | None = None

    @abstractmethod
    def dispatch(self, rows: Ints) -> None:
        """Fill in or adjust the offers of these rows. A row whose time is 0 is a new episode."""

    def copy_rows(self, source: Ints, target: Ints) -> None:  # noqa: B027 (many remember nothing)
        """Make what it remembers of each target row that of its source."""


class Extras(NamedTuple):
    """Which of the offers' optional arrays a batch has room for."""

    has_fees: bool
    has_totals: bool
    has_tax: bool
    total_names: tuple[str, ...]

    @classmethod
    def of(cls, offers: Offers, total_names: tuple[str, ...]) -> "Extras":
        """Those of one dispatch. A compiled rule has each always or never."""
        return cls(len(offers.fee) > 0, len(offers.totals) > 0, len(offers.tax) > 0, total_names)


def blank_batch(
    economy: Economy, demand: Demand, day: Ints, extras: Extras, has_forecast: bool
) -> Batch:
    episodes, places = len(day), len(economy.locations)
    shape = episodes, economy.driver_count
    taxed, totals = places if extras.has_tax else 0, FIRST_NAMED + len(extras.total_names)
    by_total = (*shape, totals) if extras.has_totals else (episodes, 0, 0)
    return Batch(
        economy.network,
        economy.undecided_at,
        has_forecast,
        demand,
        day,
        seed=np.zeros(episodes, np.int64),
        time=np.zeros(episodes, np.int64),
        surprise=np.full(episodes, -1),
        period=blank_period(shape),
        offers=Offers(
            dispatched=np.zeros(shape, np.bool_),
            destination=np.zeros(shape, np.int64),
            rider=np.zeros(shape, np.int64),
            payment=np.zeros(shape, np.int64),
            prices=np.zeros((episodes, places, places), np.int64),
            fee=np.zeros(shape if extras.has_fees else (episodes, 0), np.int64),
            totals=np.zeros((*by_total, COLUMNS), np.int64),
            tax=np.zeros((episodes, taxed, taxed), np.int64),
        ),
    )


def copy_rows(arrays: Iterable[NDArray[Any]], source: Ints, target: Ints) -> None:
    for array in arrays:
        if len(array) > 1 and array.size:
            _copy_rows(array.reshape(len(array), -1).view(np.uint8), source, target)


@compiled_loop
def _copy_rows(array: NDArray[np.uint8], source: Ints, target: Ints) -> None:
    """Numpy's indexing would copy each row twice."""
    for k in range(len(source)):
        copy_into(array[source[k]], array[target[k]])


@compiled
def copy_into(old: NDArray[Any], new: NDArray[Any]) -> None:
    """Numba's assignment to a slice allocates, in case the two overlap."""
    for n in range(unsigned(len(old))):
        new[n] = old[n]


@compiled
def demand_of(batch: Batch, k: int) -> Demand:
    return demand_row(batch.demand, batch.day[k])


@compiled
def demand_row(demand: Demand, row: int) -> Demand:
    """One of several days whose riders are stacked in rows."""
    return Demand(
        demand.bid_start[row],
        demand.bid_value[row],
        demand.bid_rider[row],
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
    dispatched, destination, rider, payment, prices, fee, totals, tax = batch.offers
    return Offers(
        dispatched[k], destination[k], rider[k], payment[k], prices[k], fee[k], totals[k], tax[k]
    )


@compiled
def advance_row(batch: Batch, k: int, actions: Ints) -> None:
    period = period_row(batch.period, k)
    play_period(batch.network, fleet_of(batch, k), offers_of(batch, k), actions, period)
    batch.time[k] += 1


@pinned
@compiled_loop
def observe_rows(batch: Batch, watchers: Watchers, shared: Lens, view: View) -> None:
    """Fill each row's slot of `view` with what its watchers see, but for the announced plan."""
    rows, slots, watching, scales = watchers
    size = watching.shape[1]
    for j, k in enumerate(rows):
        fleet, offers, slot = fleet_of(batch, k), offers_of(batch, k), slots[j]
        lens = Lens(scales[k], *shared[1:])
        own = View(view.features[slot * size :], view.masks[slot * size :])
        observe_each(batch.network, demand_of(batch, k), fleet, offers, watching[slot], lens, own)
