"""The plan in force, with the pay terms that go with it, as an episode or a batch announces it."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import Features, Ints, SmallInts
from ridegym._tools.compiler import compiled_loop, pinned
from ridegym.economy.model import Economy
from ridegym.game.batch import Batch, Watchers, demand_of, fleet_of, offers_of
from ridegym.game.lens import Lens
from ridegym.game.state import Offers, State, quickly
from ridegym.mechanisms.planning.pool import Pool
from ridegym.mechanisms.planning.residual import COST
from ridegym.mechanisms.routes import Reading, RouteScratch, describe_plan, route_scratch
from ridegym.mechanisms.terms import NO_TERMS, TermOptions, WithTerms


class AnnouncedPlan(NamedTuple):
    flow: SmallInts
    worth: Ints
    share: int
    terms: tuple[WithTerms, ...]
    """From the innermost out."""

    def describe(
        self, state: State, offers: Offers, drivers: Ints, lens: Lens, features: Features
    ) -> None:
        economy, terms = state.economy, _options(self.terms, state.economy)
        scratch = _shared_scratch(len(self.worth))
        worth = np.ascontiguousarray(self.worth)  # It is a column, unless it has been pickled.
        plan = quickly(Reading, (self.flow, worth, self.share, terms, scratch))
        describe = _pinned(describe_plan, len(terms))
        describe(
            economy.network, economy.demand, state.fleet, offers, plan, drivers, lens, features
        )


class AnnouncedPlans(NamedTuple):
    base: Economy
    batch: Batch
    pool: Pool
    share: int
    scratch: RouteScratch
    terms: tuple[WithTerms, ...] = ()

    @classmethod
    def of(cls, base: Economy, batch: Batch, pool: Pool, share: int) -> "AnnouncedPlans":
        return cls(base, batch, pool, share, route_scratch(pool.potential.shape[1]))

    def of_row(self, k: int) -> AnnouncedPlan:
        flow, potential = (plans[self.pool.slot[k]] for plans in self.pool[2:])
        return AnnouncedPlan(flow, potential[:, COST], self.share, self.terms)

    def describe(self, watchers: Watchers, lens: Lens, features: Features) -> None:
        rest = self.share, _options(self.terms, self.base), self.scratch
        _pinned(_describe_rows, len(rest[1]))(self.batch, self.pool, rest, watchers, lens, features)


def _options(terms: tuple[WithTerms, ...], economy: Economy) -> tuple[TermOptions, ...]:
    """Compiled code cannot loop over an empty tuple."""
    return tuple(each.options(economy, 0) for each in terms) or (NO_TERMS,)


_shared_scratch = functools.lru_cache(maxsize=8)(
    route_scratch
)  # Used under the interpreter's lock.


@functools.cache
def _pinned(function: Callable[..., None], terms: int) -> Callable[..., None]:
    """The number of terms is part of the arguments' types."""
    return pinned(function)


@compiled_loop
def _describe_rows(
    batch: Batch,
    pool: Pool,
    rest: tuple[int, tuple[TermOptions, ...], RouteScratch],
    watchers: Watchers,
    shared: Lens,
    features: Features,
) -> None:
    for j, k in enumerate(watchers.rows):
        plan = Reading(pool.flow[pool.slot[k]], pool.potential[pool.slot[k], :, COST], *rest)
        drivers, lens = watchers.drivers[watchers.slots[j]], Lens(watchers.scales[k], *shared[1:])
        demand, fleet, offers = demand_of(batch, k), fleet_of(batch, k), offers_of(batch, k)
        own = features[watchers.slots[j] * len(drivers) :]
        describe_plan(batch.network, demand, fleet, offers, plan, drivers, lens, own)
