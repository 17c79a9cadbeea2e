"""The first plan of a large economy, by OR-Tools.

One driver at a time is hopeless for thousands. OR-Tools takes one cost per arc, and cost and
tiebreak do not fit in one integer, so it solves twice: for cost, and then for the tiebreak over
the arcs on which optimal flows can differ.
"""

from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from ridegym.arrays import Ints, SmallInts
from ridegym.compiler import compiled
from ridegym.economy.demand import Demand
from ridegym.economy.network import EXIT, OUT_OF_REACH, Network, arc_of, sink_of
from ridegym.game.state import State
from ridegym.planning.residual import COST, TIE, seat_cost


class Edges(NamedTuple):
    """The network with an edge for each seat, and one for each arc's empty drivers."""

    arc: Ints
    tail: Ints
    head: Ints
    capacity: Ints
    cost: Ints


def list_edges(state: State) -> Edges:
    network, demand = state.economy.network, state.economy.demand
    first = arc_of(network, state.time * network.places, EXIT)
    seated = np.repeat(np.arange(first, len(network.head)), np.diff(demand.seat_start[first:]))
    arc = np.concatenate([seated, first + np.flatnonzero(network.head[first:] != OUT_OF_REACH)])
    cost, capacity = network.cost[arc], np.full(len(arc), len(state.node) + 1)
    cost[: len(seated)] -= demand.seat_value[demand.seat_start[first] :]
    capacity[: len(seated)] = 1
    return Edges(arc, arc // (network.places + 1), network.head[arc].astype(int), capacity, cost)


def supplies(state: State) -> Ints:
    sink = sink_of(state.economy.network)
    supply = np.bincount(state.node, minlength=sink + 1)
    supply[sink] -= len(state.node)
    return supply


def load_solver(edges: Edges, supply: Ints) -> SimpleMinCostFlow:
    solver = SimpleMinCostFlow()
    cost = edges.cost // max(np.gcd.reduce(edges.cost), 1)  # Smaller costs take fewer rounds.
    solver.add_arcs_with_capacity_and_unit_cost(edges.tail, edges.head, edges.capacity, cost)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    return solver


def solve_large(state: State, flow: SmallInts, potential: Ints) -> bool:
    """Fill in the optimal flow and its potentials. False if the amounts overflow OR-Tools."""
    network, demand = state.economy.network, state.economy.demand
    edges, supply = list_edges(state), supplies(state)
    if (on_edge := _solve(edges, supply)) is None:
        return False
    flow[:] = np.bincount(edges.arc, on_edge, len(flow))
    _find_potentials(network, demand, state.time, flow, 0, potential)

    free = edges.cost + potential[edges.tail, COST] == potential[edges.head, COST]
    tied = Edges(*(column[free] for column in edges))
    np.add.at(supply := np.zeros_like(supply), tied.tail, on_edge[free])
    np.subtract.at(supply, tied.head, on_edge[free])
    if (on_tied := _solve(tied._replace(cost=network.tiebreak[tied.arc]), supply)) is None:
        return False
    np.add.at(flow, tied.arc, on_tied - on_edge[free])
    _find_potentials(network, demand, state.time, flow, 1, potential)
    return True


def _solve(edges: Edges, supply: Ints) -> Ints | None:
    solver = load_solver(edges, supply)
    if solver.solve() != solver.OPTIMAL:
        return None
    return np.asarray(solver.flows(np.arange(len(edges.arc))), np.int64)


@compiled
def _find_potentials(
    network: Network, demand: Demand, time: int, flow: SmallInts, tie_weight: int, potential: Ints
) -> None:
    """Minus the residual distances to the sink, by Bellman and Ford. OR-Tools gives none."""
    sink = sink_of(network)
    potential[:] = -(2**62)
    potential[sink] = 0
    improved = True
    while improved:
        improved = False
        for node in range(sink - 1, time * network.places - 1, -1):
            for arc in range(arc_of(network, node, EXIT), arc_of(network, node + 1, EXIT)):
                head, tie = network.head[arc], tie_weight * network.tiebreak[arc]
                if head == OUT_OF_REACH:
                    continue
                cost = seat_cost(network, demand, arc, flow[arc])
                improved |= _relax(potential, node, head, cost, tie)
                if flow[arc]:
                    cost = seat_cost(network, demand, arc, flow[arc] - 1)
                    improved |= _relax(potential, head, node, -cost, -tie)


@compiled
def _relax(potential: Ints, node: int, via: int, cost: int, tie: int) -> bool:
    candidate = potential[via, COST] - cost, potential[via, TIE] - tie
    if candidate <= (potential[node, COST], potential[node, TIE]):
        return False
    potential[node, COST], potential[node, TIE] = candidate
    return True
