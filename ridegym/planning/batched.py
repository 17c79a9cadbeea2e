"""STP for a batch of episodes, through the planner that a single episode uses."""

import numpy as np

from ridegym.arrays import Ints, SmallInts
from ridegym.compiler import compiled
from ridegym.economy.scenario import Scenario
from ridegym.game.batch import Batch, demand_of, offers_of
from ridegym.game.state import initial_state
from ridegym.planning.dispatching import assign, blank_cursors, set_prices
from ridegym.planning.flow import clear, repair
from ridegym.planning.plan import LARGE, make_plan, size_of
from ridegym.planning.residual import COST, Labels, blank_labels


class BatchedPlanner:
    def __init__(self, scenario: Scenario, batch: Batch) -> None:
        self._batch, self._scenario = batch, scenario
        is_fresh = scenario.is_random and not scenario.reused
        self._solves_in_loop = is_fresh and size_of(scenario.base) <= LARGE
        self._opening = make_plan(initial_state(scenario.base, 0))
        self._flows = np.tile(self._opening.flow, (len(batch.time), 1))
        self._potentials = np.tile(self._opening.potential, (len(batch.time), 1, 1))
        self._scratch = blank_labels(len(self._opening.potential)), blank_cursors(batch.network)

    def __call__(self, rows: Ints) -> None:
        if not self._solves_in_loop:
            self._open(rows[self._batch.time[rows] == 0])
        plans = self._flows, self._potentials
        _dispatch(self._batch, rows, self._solves_in_loop, *plans, *self._scratch)

    def _open(self, rows: Ints) -> None:
        """Take first plans from the single planner, which remembers them, and has OR-Tools."""
        if not self._scenario.is_random:
            self._flows[rows], self._potentials[rows] = self._opening.flow, self._opening.potential
            return
        for k, seed in zip(rows, self._batch.seed[rows].tolist(), strict=True):
            plan = make_plan(initial_state(self._scenario.draw(seed), seed))
            self._flows[k], self._potentials[k] = plan.flow, plan.potential


@compiled
def _dispatch(
    batch: Batch,
    rows: Ints,
    solves: bool,
    flows: SmallInts,
    potentials: Ints,
    labels: Labels,
    cursors: Ints,
) -> None:
    network = batch.network
    for k in rows:
        demand, time, node = demand_of(batch, k), batch.time[k], batch.period.node[k]
        flow, potential = flows[k], potentials[k]
        is_new = solves and time == 0
        if is_new:
            clear(network, demand, flow, potential)
        if is_new or batch.period.deviated[k].any():
            repair(network, demand, time, node, flow, potential, labels)
        set_prices(network, potential[:, COST], time, batch.prices[k])
        assign(network, demand, batch.undecided_at, flow, time, node, cursors, *offers_of(batch, k))
