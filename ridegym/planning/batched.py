"""STP for a batch of episodes, through the planner that a single episode uses."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridegym.arrays import Ints, SmallInts
from ridegym.compiler import compiled, compiled_loop, pinned, unsigned
from ridegym.economy.network import EXIT, arc_of
from ridegym.economy.scenario import Scenario
from ridegym.game.batch import (
    Batch,
    BatchRule,
    copy_into,
    demand_of,
    fleet_of,
    offers_of,
)
from ridegym.game.state import initial_state
from ridegym.planning.basis import Basis, blank_basis
from ridegym.planning.dispatching import assign, blank_cursors, set_prices, take_share
from ridegym.planning.flow import repair
from ridegym.planning.plan import make_plan, size_of
from ridegym.planning.residual import COST, TIE, Labels, blank_labels
from ridegym.planning.simplex import first_plan

_SMALL = 200_000
"""Drivers x arcs. Beyond this, a first plan costs far more than a call from Python."""


class Plans(NamedTuple):
    """A plan for each row, and scratch for all."""

    flow: SmallInts
    potential: Ints
    labels: Labels
    basis: Basis
    cursors: Ints
    counts: Ints


class BatchedPlanner(BatchRule):
    def __init__(self, scenario: Scenario, batch: Batch, share: int) -> None:
        self._batch, self._scenario, self._share = batch, scenario, share
        is_fresh = scenario.is_random and not scenario.reused
        self._solves_in_loop = is_fresh and size_of(scenario.base) <= _SMALL
        self._opening = make_plan(initial_state(scenario.typical or scenario.base, 0))
        self._plans = Plans(
            flow=np.tile(self._opening.flow, (len(batch.time), 1)),
            potential=np.tile(self._opening.potential, (len(batch.time), 1, 1)),
            labels=blank_labels(len(self._opening.potential)),
            basis=blank_basis(batch.network),
            cursors=blank_cursors(batch.network.places),
            counts=np.empty(len(self._opening.potential), np.int64),
        )

    def dispatch(self, rows: Ints) -> None:
        if not (times := self._batch.time[rows]).all():
            self._open(rows[times == 0])
        _dispatch(self._batch, rows, self._solves_in_loop, self._share, self._plans)

    def copy_rows(self, source: Ints, target: Ints) -> None:
        _copy_plans(self._batch, self._plans, source, target)

    def _open(self, rows: Ints) -> None:
        """Start from a plan for other riders, or take the single planner's, one for each seed."""
        flows, potentials = self._plans[:2]
        if self._solves_in_loop or not self._scenario.is_random:
            flows[rows], potentials[rows] = self._opening.flow, self._opening.potential
            return
        seeds = self._batch.seed[rows]
        for seed in np.unique(seeds).tolist():
            plan, alike = (
                make_plan(initial_state(self._scenario.draw(seed), seed)),
                rows[seeds == seed],
            )
            flows[alike], potentials[alike] = plan.flow, plan.potential


@pinned
@compiled_loop
def _dispatch(batch: Batch, rows: Ints, solves: bool, share: int, plans: Plans) -> None:
    network, repaired = batch.network, -1
    for k in rows:
        demand, fleet, offers = demand_of(batch, k), fleet_of(batch, k), offers_of(batch, k)
        flow, potential = plans.flow[k], plans.potential[k]
        if solves and fleet.time == 0:
            first_plan(network, demand, fleet, True, flow, potential, plans.basis)
        elif _has_any(batch.period.deviated[k]):
            if repaired >= 0 and _are_alike(batch, k, repaired, plans.counts):
                _copy_plan(batch, plans, repaired, k)
            else:
                repair(network, demand, fleet.time, fleet.node, flow, potential, plans.labels)
            repaired = k
        set_prices(network, potential[:, COST], fleet.time, offers.prices)
        assign(network, demand, fleet, flow, plans.cursors, offers)
        if share:
            take_share(network, fleet, potential[:, COST], share, offers)


@compiled
def _are_alike(batch: Batch, k: int, other: int, counts: Ints) -> bool:
    """Whether two rows have the same riders, and as many drivers at each node, and so one plan."""
    if batch.day[k] != batch.day[other] or batch.time[k] != batch.time[other]:
        return False
    counts[:] = 0
    for ours, theirs in zip(batch.period.node[k], batch.period.node[other]):  # noqa: B905
        if ours != theirs:
            counts[ours] += 1
            counts[theirs] -= 1
    return not _has_any(counts)


@compiled_loop
def _copy_plans(batch: Batch, plans: Plans, source: Ints, target: Ints) -> None:
    for k in range(len(source)):
        _copy_plan(batch, plans, source[k], target[k])


@compiled
def _copy_plan(batch: Batch, plans: Plans, source: int, target: int) -> None:
    """From the present on."""
    first = batch.time[source] * batch.network.places
    first_arc = arc_of(batch.network, first, EXIT)
    copy_into(plans.flow[source, first_arc:], plans.flow[target, first_arc:])
    for node in range(first, plans.potential.shape[1]):
        for column in (COST, TIE):
            plans.potential[target, node, column] = plans.potential[source, node, column]


@compiled
def _has_any(values: NDArray[Any]) -> bool:
    """Numba's `any` stops early, and so cannot test many entries at once."""
    found = 0
    for k in range(unsigned(len(values))):
        found |= values[k]
    return bool(found)
