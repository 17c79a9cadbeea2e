"""What everyone believes at each time: the true riders so far, and a forecast's after."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridegym._tools.arrays import INT, Ints
from ridegym._tools.compiler import compiled, pinned, unsigned
from ridegym.economy.demand import NO_RIDER, Demand, Riders, empty_demand
from ridegym.economy.model import Economy
from ridegym.economy.network import Network
from ridegym.economy.scenario import Scenario


class Timeline:
    """An economy's riders in the order of time, so that no number tells of later ones."""

    def __init__(self, base: Economy, riders: Riders) -> None:
        self.given = riders
        self.order, ends = np.empty(len(riders.time), INT), np.empty(base.horizon, INT)
        """By rider here, her number in `riders`."""
        order_by_time(np.array(riders.time, INT), self.order, ends)
        self.table = np.empty((len(riders), len(self.order)), INT)
        for column, row in zip(riders, self.table, strict=True):
            column.take(self.order, out=row, mode="clip")  # Another mode would buffer the result.
        self.economy = base.with_riders(Riders(*self.table))
        self.ends: list[int] = ends.tolist()

    def until(self, time: int, later: "Timeline") -> Riders:
        """These riders up to `time`, and `later`'s after."""
        parts = self.table[:, : self.ends[time]], later.table[:, later.ends[time] :]
        table = np.concatenate(parts, 1)
        table.setflags(write=False)
        return Riders(*table)


@compiled
def order_by_time(times: Ints, order: Ints, ends: Ints) -> None:
    """Fill in the order of a stable sort of `times`, and where each period ends in it."""
    ends[:] = 0
    for time in times:
        ends[time] += 1
    start = 0
    for time in range(len(ends)):
        ends[time], start = start, start + ends[time]
    for j, time in enumerate(times):
        order[ends[time]] = j
        ends[time] += 1


class _Believed(Economy):
    """Planning needs only the sorted demand, so the riders are listed when somebody asks."""

    _listed: Callable[[], Riders]

    @cached_property
    def riders(self) -> Riders:
        return self._listed()


class Day:
    """One episode's true riders, as they come to be known.

    Mechanisms, policies and observations are given only `at(time)`, so none sees later riders by
    accident. One that wants to can still draw the day again from `state.seed`.
    """

    def __init__(
        self, truth: Timeline, forecast: Timeline, scenario: Scenario, is_shared: bool, scale: float
    ) -> None:
        """`scenario` drew the truth. A forecast `is_shared` if other days have it too."""
        self.truth, self._forecast, self._scenario = truth, forecast, scenario
        self._is_shared, self._scale = is_shared, scale
        self._believed: dict[int, Economy] = {}

    def at(self, time: int) -> Economy:
        time = min(time, len(self.truth.ends) - 1)
        if time not in self._believed:
            self._believed[time] = self._spliced(time)
        return self._believed[time]

    def redrawn(self, time: int, seed: int) -> "Day":
        """A day with these riders until `time`, and then new ones: if fixed, the forecast's."""
        if self._scenario.is_random:
            riders = self._scenario.redrawn(self.truth.given, time, seed)
        else:
            riders = self.truth.until(time, self._forecast)
        truth = Timeline(self.truth.economy, riders)
        day = Day(truth, self._forecast, self._scenario, self._is_shared, self._scale)
        day._believed[time] = self.at(time)
        return day

    @property
    def is_drawn(self) -> bool:
        return self._scenario.is_random

    @cached_property
    def _undecided(self) -> int:
        return self.truth.economy.drivers.undecided

    def _spliced(self, time: int) -> Economy:
        seen, hoped = self.truth, self._forecast
        true, forecast = seen.economy, hoped.economy
        riders = seen.ends[time] + hoped.ends[-1] - hoped.ends[time]
        demand = empty_demand(true.network, riders, self._undecided)
        is_news = _splice(true.network, true.demand, forecast.demand, time, demand)
        near = forecast if self._is_shared and not time else None
        surprise, listed = time if is_news else -1, partial(seen.until, time, hoped)
        return true.sibling(
            _Believed,
            _listed=listed,
            demand=demand,
            surprise=surprise,
            near=near,
            day_scale=self._scale,
        )


@compiled
def splice(network: Network, true: Demand, forecast: Demand, time: int, out: Demand) -> bool:
    """Fill `out` with the true riders up to `time` and the forecast's after, without sorting again.

    Returns whether the true riders of that period differ from the forecast's.
    """
    node = (time + 1) * network.places
    arc = node * (network.places + 1)
    bids, queued = true.bid_start[arc], true.queue_start[node]
    their_bids, their_queued = forecast.bid_start[arc], forecast.queue_start[node]
    renumbering = queued - their_queued
    _join(true.bid_start[:arc], forecast.bid_start[arc:], bids - their_bids, out.bid_start)
    now, later = slice(0, bids), slice(their_bids, forecast.bid_start[-1])
    _join(true.bid_value[now], forecast.bid_value[later], 0, out.bid_value)
    _join(true.bid_rider[now], forecast.bid_rider[later], 0, out.bid_rider)
    for bid in range(unsigned(bids), unsigned(out.bid_start[-1])):
        out.bid_rider[bid] += renumbering * (out.bid_rider[bid] != NO_RIDER)
    _join(true.queue_start[:node], forecast.queue_start[node:], renumbering, out.queue_start)
    now, later = slice(0, queued), slice(their_queued, forecast.queue_start[-1])
    _join(true.queue_rider[now], forecast.queue_rider[later], renumbering, out.queue_rider)
    _join(true.queue_destination[now], forecast.queue_destination[later], 0, out.queue_destination)
    _join(true.queue_surplus[now], forecast.queue_surplus[later], 0, out.queue_surplus)
    return _differ(true, forecast, arc - network.places * (network.places + 1), arc)


_splice = pinned(splice)


@compiled
def _join(first: NDArray[Any], second: NDArray[Any], added: int, out: NDArray[Any]) -> None:
    for k in range(unsigned(len(first))):
        out[k] = first[k]
    rest = out[len(first) :]
    for k in range(unsigned(len(second))):
        rest[k] = second[k] + added


@compiled
def _differ(true: Demand, forecast: Demand, first: int, end: int) -> bool:
    for arc in range(first, end):
        ours = true.bid_value[true.bid_start[arc] : true.bid_start[arc + 1]]
        theirs = forecast.bid_value[forecast.bid_start[arc] : forecast.bid_start[arc + 1]]
        if len(ours) != len(theirs):
            return True
        for k in range(len(ours)):
            if ours[k] != theirs[k]:
                return True
    return False
