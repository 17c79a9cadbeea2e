"""STP for a batch of episodes or a layer of states, through the planner of a single episode."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridegym._tools.arrays import Ints
from ridegym._tools.compiler import compiled, compiled_loop, inlined, pinned, unsigned
from ridegym.economy.network import Network
from ridegym.economy.scenario import Scenario
from ridegym.game.batch import Batch, BatchRule, demand_of, fleet_of, offers_of
from ridegym.game.layers import LayerRule, Memory
from ridegym.game.state import State, initial_state
from ridegym.mechanisms.planning.dispatching import blank_cursors, follow_plan
from ridegym.mechanisms.planning.flow import DRIVERS, SURPRISE, SolverScratch, replan
from ridegym.mechanisms.planning.plan import Plan, make_plan
from ridegym.mechanisms.planning.pool import OPENING, Pool, own_slot, use, use_each
from ridegym.mechanisms.planning.residual import COST
from ridegym.mechanisms.planning.simplex import first_plan


class _Workspace(NamedTuple):
    planning: SolverScratch
    cursors: Ints
    counts: Ints

    @classmethod
    def of(cls, network: Network) -> "_Workspace":
        counts = np.empty(len(network.link_start) - 1, np.int64)
        return cls(SolverScratch.of(network), blank_cursors(network.places), counts)


class BatchedPlanner(BatchRule):
    """Keeps each row's plan in a pool, where a single episode keeps it in its state."""

    def __init__(self, scenario: Scenario, batch: Batch, share: int) -> None:
        self._batch, self._scenario, self._share = batch, scenario, share
        self._solves = batch.has_forecast or (scenario.is_random and not scenario.reused)
        opening = make_plan(initial_state(scenario.typical or scenario.base, 0))
        self.pool, self._scratch = Pool.of(opening, len(batch.time)), _Workspace.of(batch.network)

    def dispatch(self, rows: Ints) -> None:
        if not self._solves and not (times := self._batch.time[rows]).all():
            self._open(rows[times == 0])
        _dispatch(self._batch, rows, self._solves, self._share, self.pool, self._scratch)

    def copy_rows(self, source: Ints, target: Ints) -> None:
        use_each(self.pool, target, self.pool.slot[source])

    def _open(self, rows: Ints) -> None:
        """Take the first plans that are kept for a fixed economy, and for draws that are reused."""
        pool, seeds = self.pool, self._batch.seed[rows]
        if not self._scenario.is_random:
            use_each(pool, rows, np.full_like(rows, OPENING))
            return
        for seed in set(seeds.tolist()):
            plan = make_plan(initial_state(self._scenario.draw(seed), seed))
            alike = rows[seeds == seed]
            slot = own_slot(pool, self._batch.network, alike[0], 0)
            pool.flow[slot], pool.potential[slot] = plan.flow, plan.potential
            use_each(pool, alike, np.full_like(alike, slot))


class LayeredPlanner(LayerRule):
    """A state's memory is its plan's flow and potentials."""

    def __init__(self, first: Plan, batch: Batch, share: int) -> None:
        self._batch, self._share, self._scratch = batch, share, _Workspace.of(batch.network)
        self.first_memory = first.flow[None], first.potential[None]

    def dispatch(self, rows: Ints, memory: Memory) -> None:
        pool = Pool(rows.copy(), np.ones(len(rows), np.int64), *memory)
        _dispatch(self._batch, rows, False, self._share, pool, self._scratch)
        if len(sharing := (pool.slot != rows).nonzero()[0]):
            for array in memory:
                array[sharing] = array[pool.slot[sharing]]

    def recall(self, after: State, memory: Memory, parents: Ints, teams: Ints) -> Ints | None:
        """The prices in force, as in `PlannedMechanism.recall`. A row of 0 stands for none."""
        if after.surprised:
            return None
        worth = memory[1][:, after.time * self._batch.network.places :, COST]
        kept = np.flatnonzero(~after.deviated.any(axis=1))
        table = np.zeros((len(parents), worth.shape[1]), np.int64)
        table[kept] = worth[parents[kept]] + 1
        return table


@pinned
@compiled_loop
def _dispatch(
    batch: Batch, rows: Ints, solves: bool, share: int, pool: Pool, scratch: _Workspace
) -> None:
    planned = -1
    for k in rows:
        if batch.time[k] == 0:
            if solves:
                _open_row(batch, k, planned, pool, scratch)
                planned = k
        elif batch.surprise[k] == batch.time[k] or _has_any(batch.period.deviated[k]):
            _replan_row(batch, k, planned, pool, scratch)
            planned = k
        demand, fleet, offers = demand_of(batch, k), fleet_of(batch, k), offers_of(batch, k)
        flow, worth = pool.flow[pool.slot[k]], pool.potential[pool.slot[k], :, COST]
        follow_plan(batch.network, demand, fleet, flow, worth, share, scratch.cursors, offers)


@inlined
def _open_row(batch: Batch, k: int, last: int, pool: Pool, scratch: _Workspace) -> None:
    """Make a day's first plan, unless the `last` row that was planned has begun the same day."""
    if last >= 0 and batch.time[last] == 0 and batch.seed[last] == batch.seed[k]:
        use(pool, k, pool.slot[last])
        return
    use(pool, k, OPENING)
    slot, basis = own_slot(pool, batch.network, k, 0), scratch.planning.basis
    demand, fleet = demand_of(batch, k), fleet_of(batch, k)
    first_plan(batch.network, demand, fleet, True, pool.flow[slot], pool.potential[slot], basis)


@inlined
def _replan_row(batch: Batch, k: int, last: int, pool: Pool, scratch: _Workspace) -> None:
    """Plan a row again, from the plan of the `last` row if that has nearly the same fleet."""
    network, time = batch.network, batch.time[k]
    if last >= 0 and batch.day[k] == batch.day[last] and time == batch.time[last]:
        apart = _drivers_apart(batch.period.node[k], batch.period.node[last], scratch.counts)
        if apart <= 1:
            use(pool, k, pool.slot[last])
        if not apart:
            return
    slot = own_slot(pool, network, k, time)
    flow, potential = pool.flow[slot], pool.potential[slot]
    change = SURPRISE if batch.has_forecast and batch.surprise[k] == time else DRIVERS
    replan(
        network, demand_of(batch, k), fleet_of(batch, k), change, flow, potential, scratch.planning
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
