"""A welfare-optimal plan for the economy that starts at a state."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ridegym._tools.arrays import INT, Ints, SmallInts
from ridegym._tools.compiler import pinned
from ridegym.economy.model import Economy
from ridegym.economy.network import EXIT, arc_of, sink_of
from ridegym.game.state import State, initial_state
from ridegym.mechanisms.planning.basis import blank_basis
from ridegym.mechanisms.planning.bids import price_node
from ridegym.mechanisms.planning.flow import DRIVERS, RIDERS, SURPRISE, SolverScratch, replan
from ridegym.mechanisms.planning.residual import (
    COLUMNS,
    COST,
    UNREACHABLE,
    blank_labels,
    shortest_paths,
    start_at,
)
from ridegym.mechanisms.planning.simplex import first_plan

Opening = tuple[Ints, SmallInts]
"""The potentials and the flow of a plan at time 0."""

# Every episode of a fixed economy opens with the same.
_openings: WeakKeyDictionary[Economy, Opening] = WeakKeyDictionary()


@dataclass(eq=False)
class Plan:
    """The optimal flow from `time` on, and its potentials. Entries for earlier times are stale.

    A plan is never changed: a repair works on a copy.
    """

    economy: Economy
    time: int
    flow: SmallInts
    potential: Ints

    @property
    def welfare_gain(self) -> Ints:
        """Phi, by node: what one more driver there would add to welfare."""
        return self.potential[:, COST]

    @property
    def welfare_loss(self) -> Ints:
        """Psi, by node: what welfare would lose with one driver fewer there.

        Where no driver can come it is infinite, and the least value that keeps prices an
        equilibrium stands in: what the first driver there would gain.
        """
        return self._losses[:, COST]

    @cached_property
    def _losses(self) -> Ints:
        """Kept whole, because a pickled column would come back as another type of array."""
        network, demand = self.economy.network, self.economy.demand
        distance = self.distances(sink_of(network))
        distance[network.horizon * network.places :] = 0  # At the horizon nobody is missed.
        potential, no_flow = np.zeros_like(self.potential), np.zeros_like(self.flow)
        potential[:, COST] = distance
        for node in np.flatnonzero(distance == UNREACHABLE)[::-1]:
            price_node(network, demand, node, no_flow, potential)
        return potential

    @property
    def welfare(self) -> int:
        """W: the welfare of the plan, in ticks."""
        network, demand = self.economy.network, self.economy.demand
        first = arc_of(network, self.time * network.places, EXIT)
        arcs = first + np.flatnonzero(self.flow[first:])
        costs = self.flow[arcs] * network.cost[arcs]
        return int(demand.bid_value[self.taken_bids].sum()) - sum(costs.tolist())

    @property
    def taken_bids(self) -> Ints:
        network, start = self.economy.network, self.economy.demand.bid_start
        bids = np.arange(start[arc_of(network, self.time * network.places, EXIT)], start[-1])
        arcs = np.searchsorted(start, bids, side="right") - 1
        taken: Ints = bids[bids - start[arcs] < self.flow[arcs]]
        return taken

    def distances(self, source: int) -> Ints:
        """By node, the least welfare lost by moving a driver there from `source`."""
        network, demand = self.economy.network, self.economy.demand
        labels = blank_labels(len(self.potential))
        start_at(labels, self.time * network.places, source)
        shortest_paths(network, demand, self.flow, self.potential, 1, True, labels)
        distance = labels["cost"] - self.potential[source, COST] + self.welfare_gain
        return np.where(labels["cost"] == UNREACHABLE, UNREACHABLE, distance)

    # Plans made at equal states are equal, so that a search can merge the states that hold them.
    @cached_property
    def _digest(self) -> bytes:
        first = self.time * self.economy.network.places
        flow = self.flow[arc_of(self.economy.network, first, EXIT) :]
        return digest(np.concatenate([flow, self.welfare_gain[first:]]))

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._digest == other._digest


def size_of(economy: Economy) -> int:
    """Drivers x arcs, which the cost of a first plan grows with."""
    return economy.driver_count * len(economy.network.head)


def is_town(economy: Economy) -> bool:
    """Beyond the paper's sizes, so that searching every strategy again and again takes hours."""
    return size_of(economy) > 20_000


def digest(values: Ints) -> bytes:
    """Few values stand for themselves, which is quicker."""
    content = values.tobytes()
    return content if len(values) <= 128 else hashlib.blake2b(content, digest_size=16).digest()


def make_plan(state: State, earlier: Plan | None = None) -> Plan:
    """The plan for `state`. An `earlier` plan, for these riders or others, only saves time."""
    if earlier is not None:
        return _replanned(state, earlier)
    start = state.economy.start_nodes
    if state.time or not (state.node is start or np.array_equal(state.node, start)):
        return solve(state)
    potential, flow = _opening(state.economy)
    return Plan(state.economy, 0, flow, potential)


def _opening(economy: Economy) -> Opening:
    if (opening := _openings.get(economy)) is None:
        near = _opening(economy.near) if economy.near else ()
        plan = solve(initial_state(economy, 0), *near)
        _openings[economy] = opening = plan.potential, plan.flow
    return opening


def solve(state: State, potential: Ints | None = None, flow: SmallInts | None = None) -> Plan:
    """The plan for `state`, from nothing, or from parts of a plan for other riders.

    Any `potential` will do, but a `flow` must be of these very drivers.
    """
    network, demand, is_near = state.economy.network, state.economy.demand, flow is not None
    shape = len(network.link_start) - 1, COLUMNS
    potential = np.zeros(shape, INT) if potential is None else potential.copy()
    flow = np.empty(len(network.head), np.int32) if flow is None else flow.copy()
    _first_plan(network, demand, state.fleet, is_near, flow, potential, blank_basis(network))
    return Plan(state.economy, state.time, flow, potential)


_first_plan, _replan = pinned(first_plan), pinned(replan)
# A replan holds the interpreter's lock from start to end, so all can use the same scratch.
_scratches: dict[tuple[int, int], SolverScratch] = {}


def _replanned(state: State, earlier: Plan) -> Plan:
    economy, flow, potential = state.economy, earlier.flow.copy(), earlier.potential.copy()
    network, demand = economy.network, economy.demand
    change = (
        DRIVERS if demand is earlier.economy.demand else SURPRISE if state.surprised else RIDERS
    )
    if (scratch := _scratches.get(size := network[:2])) is None:
        _scratches.clear()
        scratch = _scratches[size] = SolverScratch.of(network)
    _replan(network, demand, state.fleet, change, flow, potential, scratch)
    return Plan(economy, state.time, flow, potential)
