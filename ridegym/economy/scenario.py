"""A scenario turns a seed into an economy."""

import math
from dataclasses import dataclass, field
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


class Recipe(NamedTuple):
    """How to draw `riders` riders: from `groups`, or if there are none, from `pool`."""

    riders: int
    groups: Ints
    """One RiderGroup per row."""
    pool: Riders
    """Drawn uniformly, with replacement."""

    @classmethod
    def of_groups(cls, groups: list[RiderGroup]) -> "Recipe":
        nobody = Riders(*np.empty((4, 0), np.int64))
        return cls(sum(group.size for group in groups), np.array(groups, np.int64), nobody)

    @classmethod
    def of_pool(cls, pool: Riders, riders: int) -> "Recipe":
        return cls(riders, np.empty((0, len(RiderGroup._fields)), np.int64), pool)


@dataclass(frozen=True, eq=False)
class Scenario:
    """The city and drivers of `base`, with riders drawn by `recipe`; with none, `base` itself."""

    base: Economy
    recipe: Recipe | None = None
    demand: int | None = None
    reused: range | None = None
    """If given, unseeded episodes take their seeds from here, and each of these draws is kept."""
    _kept: dict[int, Economy] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_random(self) -> bool:
        return self.recipe is not None

    def fixed(self, seed: int) -> "Scenario":
        """One draw, so that many episodes of one seed can share its opening plan."""
        return Scenario(self.draw(seed))

    def draw(self, seed: int) -> Economy:
        if self.recipe is None:
            return self.base
        if seed in self._kept:
            return self._kept[seed]
        riders = Riders(*np.empty((4, self.recipe.riders), np.int64))
        draw_riders(self.recipe, len(self.base.locations), self.base.horizon, seed, riders)
        economy = Economy(self.base.city, self.base.drivers, riders)
        if self.reused and seed in self.reused:
            self._kept[seed] = economy
        return economy


@compiled
def draw_riders(recipe: Recipe, places: int, horizon: int, seed: int, riders: Riders) -> None:
    if len(recipe.groups):
        _draw_groups(recipe.groups, places, horizon, seed, riders)
        return
    pool, key = recipe.pool, mix(mix(RIDER_STREAM, 1), seed)
    for j in range(recipe.riders):
        k = choose(mix(key, j), len(pool.value))
        riders.origin[j], riders.destination[j] = pool.origin[k], pool.destination[k]
        riders.time[j], riders.value[j] = pool.time[k], pool.value[k]


@compiled
def _draw_groups(groups: Ints, places: int, horizon: int, seed: int, riders: Riders) -> None:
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
