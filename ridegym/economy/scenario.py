"""A scenario turns a seed into an economy."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ridegym.arrays import Ints
from ridegym.compiler import compiled
from ridegym.draws import RIDER_STREAM, choose, mix, uniform
from ridegym.economy.demand import Riders
from ridegym.economy.model import Economy

ANY = -1
"""A rider's origin, destination or time that is drawn uniformly."""


class RiderGroup(NamedTuple):
    """Riders whose values are drawn from the exponential distribution with a mean in ticks."""

    size: int
    origin: int
    destination: int
    time: int
    mean_value: int


@dataclass(frozen=True, eq=False)
class Scenario:
    """The city and drivers of `base`, with riders drawn from `groups`; with none, `base` itself."""

    base: Economy
    groups: Ints | None = None
    """One RiderGroup per row."""
    demand: int | None = None

    @property
    def is_random(self) -> bool:
        return self.groups is not None

    def draw(self, seed: int) -> Economy:
        if self.groups is None:
            return self.base
        count = int(self.groups[:, 0].sum())
        riders = Riders(*np.empty((4, count), np.int64))
        draw_riders(self.groups, len(self.base.locations), self.base.horizon, seed, riders)
        return Economy(self.base.city, self.base.drivers, riders)


@compiled
def draw_riders(groups: Ints, places: int, horizon: int, seed: int, riders: Riders) -> None:
    j = 0
    for g in range(len(groups)):
        size, origin, destination, time, mean_value = groups[g]
        group_key = mix(mix(mix(RIDER_STREAM, 0), seed), g)
        for k in range(size):
            key = mix(group_key, k)
            riders.origin[j] = choose(mix(key, 0), places) if origin == ANY else origin
            riders.destination[j] = (
                choose(mix(key, 1), places) if destination == ANY else destination
            )
            riders.time[j] = choose(mix(key, 2), horizon) if time == ANY else time
            riders.value[j] = int(0.5 - mean_value * math.log(1.0 - uniform(key)))
            j += 1
