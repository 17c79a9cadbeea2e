"""The part of an economy that all draws of a scenario share: its city and its drivers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ridegym._tools.arrays import Bools, Floats, Ints
from ridegym.economy.meter import Meter, meter_from_costs
from ridegym.economy.network import OUT_OF_REACH, Network, build_network, by_trip

_BY_PERIOD = "travel_time", "trip_cost"


def _distinct(by_period: Ints) -> Ints:
    """Only the first period, if all are like it."""
    return by_period[:1].copy() if (by_period == by_period[:1]).all() else by_period


class Drivers(NamedTuple):
    """One entry per driver: where and when she starts, and whether she has entered (beta)."""

    location: Ints
    time: Ints
    entered: Bools

    @property
    def undecided(self) -> int:
        """How many have yet to enter."""
        return len(self.entered) - int(np.count_nonzero(self.entered))


@dataclass(frozen=True, eq=False, repr=False)
class City:
    """Places, times and costs. Money is in ticks."""

    locations: tuple[str, ...]
    travel_time: Ints
    """delta, as [time, origin, destination]."""
    trip_cost: Ints
    """c, as [time, origin, destination]."""
    exit_cost: Ints
    """kappa, by periods left."""
    fitted_meter: Meter | None = None
    """Fitted to the fares, if the economy was imported."""
    positions: Mapping[str, tuple[float, float]] | None = None
    """Of some or all locations, east and then north, for maps."""
    fares: Ints | None = None
    """What each trip costs a rider before any surge, as [time, origin, destination]."""
    first_period: int = 0
    """In a time-shifted economy, the period of the original at which it starts."""
    # What ties the model to a real city. `Economy` explains each.
    period_minutes: float | None = None
    currency: str | None = None
    trip_minutes: Floats | None = None
    trip_distance: Floats | None = None
    recorded_waits: Mapping[str, float] | None = None
    labels: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        self.__setstate__({name: _distinct(getattr(self, name)) for name in _BY_PERIOD})
        for array in (self.fares, self.trip_minutes, self.trip_distance):
            if array is not None:
                array.flags.writeable = False

    def __getstate__(self) -> dict[str, Any]:
        """The network is several times the size of the rest, so a worker builds its own."""
        state = {name: each for name, each in vars(self).items() if name != "network"}
        return state | {name: _distinct(state[name]) for name in _BY_PERIOD}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Periods that are all alike share their memory."""
        vars(self).update(state)
        shape = len(self.exit_cost) - 1, len(self.locations), len(self.locations)
        vars(self).update({name: np.broadcast_to(state[name], shape) for name in _BY_PERIOD})

    @cached_property
    def meter(self) -> Meter:
        return self.fitted_meter or meter_from_costs(self.travel_time, self.trip_cost)

    @cached_property
    def network(self) -> Network:
        return build_network(self.travel_time, self.trip_cost, self.exit_cost)

    @cached_property
    def feasible(self) -> Bools:
        """The trips that end by the horizon, as [time, origin, destination]."""
        return np.not_equal(by_trip(self.network, self.network.head), OUT_OF_REACH)
