"""STP for a batch of episodes, through the planner that a single episode uses."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridegym.arrays import Ints
from ridegym.compiler import compiled, compiled_loop, inlined, pinned, unsigned
from ridegym.economy.scenario import Scenario
from ridegym.game.batch import (
    Batch,
    BatchRule,
    demand_of,
    fleet_of,
    offers_of,
)
from ridegym.game.state import initial_state
from ridegym.planning.basis import Basis, blank_basis
from ridegym.planning.dispatching import assign, blank_cursors, set_prices, take_share
from ridegym.planning.flow import repair
from ridegym.planning.plan import make_plan, size_of
from ridegym.planning.pool import OPENING, Pool, own_slot, use, use_each
from ridegym.planning.residual import COST, Labels, blank_labels
from ridegym.planning.simplex import first_plan

_SMALL = 200_000
"""Drivers x arcs. Beyond this, a first plan costs far more than a call from Python."""


class _Scratch(NamedTuple):
    labels: Labels
    basis: Basis
    cursors: Ints
    counts: Ints


class BatchedPlanner(BatchRule):
    def __init__(self, scenario: Scenario, batch: Batch, share: int) -> None:
        self._batch, self._scenario, self._share = batch, scenario, share
        is_fresh = scenario.is_random and not scenario.reused
        self._solves_in_loop = is_fresh and size_of(scenario.base) <= _SMALL
        opening = make_plan(initial_state(scenario.typical or scenario.base, 0))
        self._pool = Pool.of(opening, len(batch.time))
        self._scratch = _Scratch(
            labels=blank_labels(len(opening.potential)),
            basis=blank_basis(batch.network),
            cursors=blank_cursors(batch.network.places),
            counts=np.empty(len(opening.potential), np.int64),
        )

    def dispatch(self, rows: Ints) -> None:
        if not self._solves_in_loop and not (times := self._batch.time[rows]).all():
            self._open(rows[times == 0])
        _dispatch(self._batch, rows, self._solves_in_loop, self._share, self._pool, self._scratch)

    def copy_rows(self, source: Ints, target: Ints) -> None:
        use_each(self._pool, target, self._pool.slot[source])

    def _open(self, rows: Ints) -> None:
        """Take the single planner's first plans, one for each seed."""
        pool, seeds = self._pool, self._batch.seed[rows]
        if not self._scenario.is_random:
            use_each(pool, rows, np.full_like(rows, OPENING))
            return
        for seed in set(seeds.tolist()):
            plan = make_plan(initial_state(self._scenario.draw(seed), seed))
            alike = rows[seeds == seed]
            slot = own_slot(pool, self._batch.network, alike[0], 0)
            pool.flow[slot], pool.potential[slot] = plan.flow, plan.potential
            use_each(pool, alike, np.full_like(alike, slot))


@pinned
@compiled_loop
def _dispatch(
    batch: Batch, rows: Ints, solves: bool, share: int, pool: Pool, scratch: _Scratch
) -> None:
    network, repaired = batch.network, -1
    for k in rows:
        demand, fleet, offers = demand_of(batch, k), fleet_of(batch, k), offers_of(batch, k)
        if solves and fleet.time == 0:
            use(pool, k, OPENING)
            slot = own_slot(pool, network, k, 0)
            first_plan(
                network, demand, fleet, True, pool.flow[slot], pool.potential[slot], scratch.basis
            )
        elif _has_any(batch.period.deviated[k]):
            _repair_row(batch, k, repaired, pool, scratch)
            repaired = k
        flow, worth = pool.flow[pool.slot[k]], pool.potential[pool.slot[k], :, COST]
        set_prices(network, worth, fleet.time, offers.prices)
        assign(network, demand, fleet, flow, scratch.cursors, offers)
        if share:
            take_share(network, fleet, worth, share, offers)


@inlined
def _repair_row(batch: Batch, k: int, last: int, pool: Pool, scratch: _Scratch) -> None:
    """In a sweep, the `last` row that was repaired has the very plan, or one that is nearer."""
    network, time = batch.network, batch.time[k]
    if last >= 0 and batch.day[k] == batch.day[last] and time == batch.time[last]:
        apart = _drivers_apart(batch.period.node[k], batch.period.node[last], scratch.counts)
        if apart <= 1:
            use(pool, k, pool.slot[last])
        if not apart:
            return
    slot = own_slot(pool, network, k, time)
    flow, potential = pool.flow[slot], pool.potential[slot]
    repair(
        network, demand_of(batch, k), time, batch.period.node[k], flow, potential, scratch.labels
    )


@compiled
def _drivers_apart(ours: Ints, theirs: Ints, counts: Ints) -> int:
    """How many must move for two fleets to have as many drivers at each node."""
    counts[:] = 0
    for i in range(unsigned(len(ours))):
        if ours[i] != theirs[i]:
            counts[ours[i]] += 1
            counts[theirs[i]] -= 1
    apart = 0
    for node in range(unsigned(len(counts))):
        apart += max(counts[node], 0)
    return apart


@compiled
def _has_any(values: NDArray[Any]) -> bool:
    """Numba's `any` stops early, and so cannot test many entries at once."""
    found = 0
    for k in range(unsigned(len(values))):
        found |= values[k]
    return bool(found)
