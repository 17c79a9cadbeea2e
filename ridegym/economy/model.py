"""The paper's economy: a city, its drivers and its riders."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ridegym._tools.arrays import Floats, Ints
from ridegym._tools.compiler import pinned
from ridegym._tools.errors import InputError, unknown, whole_number
from ridegym.economy.city import City, Drivers
from ridegym.economy.demand import ENTERED, Demand, Riders, empty_demand, mean_value, sort_demand
from ridegym.economy.network import Network
from ridegym.economy.writing import economy_to_dict

_mean_value = pinned(mean_value)
_SHARED = ("city", "drivers", "network", "start_nodes", "undecided_at")


def place_label(name: str, labels: Mapping[str, str]) -> str:
    """A bare number would read as an amount."""
    return labels.get(name, f"zone {name}" if name.isdigit() else name)


@dataclass(frozen=True, eq=False, repr=False)
class Economy:
    """Made by `load_economy`. Its arrays are read-only: edit `to_dict()` and load that."""

    city: City
    drivers: Drivers
    riders: Riders
    source: dict[str, Any] | None = None
    """Where it came from, and what was assumed. Only the default meter depends on it."""
    surprise: int = -1
    """In an economy that is only believed, the last time at which riders were not as forecast."""
    near: "Economy | None" = None
    """One with the same city and drivers and much the same riders, whose plan saves time."""

    def __post_init__(self) -> None:
        city = self.city.travel_time, self.city.trip_cost, self.city.exit_cost
        for array in (*city, *self.drivers, *self.riders):
            array.flags.writeable = False  # Or a user's mechanism could change later episodes.

    def __getstate__(self) -> dict[str, Any]:
        """Without what has an entry for every arc, if a worker can build that again."""
        rebuilt = "network", "_shared", *(("demand",) if "riders" in vars(self) else ())
        return {name: each for name, each in vars(self).items() if name not in rebuilt}

    @property
    def horizon(self) -> int:
        return len(self.city.travel_time)

    @property
    def locations(self) -> tuple[str, ...]:
        return self.city.locations

    @property
    def driver_count(self) -> int:
        return len(self.drivers.time)

    @property
    def rider_count(self) -> int:
        return len(self.riders.time)

    @property
    def period_minutes(self) -> float | None:
        """How long a period is, if that is known."""
        return self.city.period_minutes

    @property
    def currency(self) -> str | None:
        """The unit of money, such as "USD", if it is known."""
        return self.city.currency

    @property
    def trip_minutes(self) -> Floats | None:
        """How long a trip really takes, as [origin, destination], if that is known."""
        return self.city.trip_minutes

    @property
    def trip_distance(self) -> Floats | None:
        """How far a trip goes, as [origin, destination], in the unit of the records."""
        return self.city.trip_distance

    @property
    def recorded_waits(self) -> Mapping[str, float] | None:
        """By the name of a place, the mean minutes from a request to its pickup there."""
        return self.city.recorded_waits

    @property
    def driver_hours(self) -> float | None:
        """The hours of all drivers together, each from her start to the horizon."""
        periods = int((self.horizon - self.drivers.time).sum())
        return None if self.period_minutes is None else periods * self.period_minutes / 60

    def place_label(self, name: str) -> str:
        """What people call a place: "O'Hare" for "76" if the file says so, and else "zone 76"."""
        return place_label(name, self.city.labels or {})

    def with_riders(self, riders: Riders, **fields: Any) -> "Economy":
        """A copy with other riders, which shares all that depends on the city and drivers."""
        for array in riders:
            array.setflags(write=False)
        return self.sibling(Economy, riders=riders, **fields)

    def sibling(self, kind: type["Economy"], **fields: Any) -> "Economy":
        economy = object.__new__(kind)
        vars(economy).update(self._shared, **fields)
        return economy

    def surprised_at(self, time: int) -> "Economy":
        """A copy that tells a mechanism that no earlier plan holds at `time`."""
        return self.sibling(type(self), **vars(self) | {"surprise": time})

    @cached_property
    def _shared(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SHARED}

    def to_dict(self) -> dict[str, Any]:
        """The content of this economy's file."""
        return economy_to_dict(self.city, self.drivers, self.riders, self.source)

    def __repr__(self) -> str:
        return (
            f"Economy(horizon={self.horizon}, locations={len(self.locations)}, "
            f"drivers={self.driver_count}, riders={self.rider_count})"
        )

    def location_index(self, name: str) -> int:
        if str(name) not in self.locations:
            raise unknown("location", name, self.locations)
        return self.locations.index(str(name))

    def checked_driver(self, driver: object) -> int:
        if not self.driver_count:
            raise InputError("this economy has no drivers")
        return whole_number("driver", driver, most=self.driver_count - 1)

    @cached_property
    def network(self) -> Network:
        return self.city.network

    @cached_property
    def start_nodes(self) -> Ints:
        return self.drivers.time * len(self.locations) + self.drivers.location

    @cached_property
    def undecided_at(self) -> Ints:
        """By driver, the node at which she has yet to enter. Any action takes her off it."""
        return np.where(self.drivers.entered, ENTERED, self.start_nodes)

    @cached_property
    def money_scale(self) -> float:
        return _mean_value(self.demand)

    @cached_property
    def day_scale(self) -> float:
        """A unit of money for all day. Under a forecast, it tells nothing of later riders."""
        return self.money_scale

    @cached_property
    def demand(self) -> Demand:
        demand = empty_demand(self.network, self.rider_count, self.drivers.undecided)
        sort_demand(self.network, self.riders, self.undecided_at, demand)
        return demand
