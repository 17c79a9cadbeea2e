"""Other solvers, set up for their best use. Building their graphs is left out of their time."""

from collections.abc import Callable

import numpy as np
from pylmcf import Graph

from benchmarks.edges import Edges, list_edges, load_solver, supplies
from ridegym.game.state import State

Solve = Callable[[], object]
Welfare = Callable[[], int]


def or_tools(state: State) -> tuple[Solve, Welfare]:
    """SimpleMinCostFlow on the network from the state's time on, solving from nothing."""
    edges = list_edges(state)
    solver = load_solver(edges, supplies(state))
    return solver.solve, lambda: -int(solver.flows(np.arange(len(edges.arc))) @ edges.cost)


def warm_lemon(planned: State, state: State) -> tuple[Solve, Welfare]:
    """LEMON's network simplex, already solved for the state in which nobody deviated."""
    edges = list_edges(state)
    order = np.lexsort((edges.head, edges.tail))
    edges = Edges(*(column[order] for column in edges))
    places = state.economy.network.places
    first = state.time * places  # Earlier nodes would only slow it.
    supply = supplies(state)[first:]
    graph = Graph(
        len(supply), *((end - first).astype(np.int32) for end in (edges.tail, edges.head))
    )
    graph.set_edge_capacities(edges.capacity)
    # It refuses negative costs. A charge per period elapsed adds the same to every feasible flow.
    elapsed = edges.head // places - edges.tail // places
    graph.set_edge_costs(edges.cost - min(edges.cost.min(), 0) * elapsed)
    graph.set_node_supply(supplies(planned)[first:])
    graph.solve()

    def solve() -> None:
        graph.set_node_supply(supply)
        graph.solve()

    return solve, lambda: -int(graph.result() @ edges.cost)
