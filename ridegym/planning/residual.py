"""Shortest paths in the residual graph of a flow. A distance is a pair: cost, then tiebreak."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridegym.arrays import Ints, SmallInts
from ridegym.compiler import compiled, unsigned
from ridegym.economy.demand import Demand
from ridegym.economy.network import Network

COST, TIE = range(2)
"""The columns of an array of potentials."""

UNREACHABLE = 2**62
NO_NODE = -1

Labels = NDArray[Any]
_LABEL = np.dtype(
    [
        ("cost", np.int64),
        ("tie", np.int64),
        ("excess", np.int32),  # Drivers there, less those whom the flow sends on.
        ("settled", np.int32),
        ("via_node", np.int32),
        ("via_arc", np.int32),
        # Two lists that only share the array: nodes in the order settled, and nodes yet to settle.
        ("order", np.int32),
        ("frontier", np.int32),
    ],
    align=True,
)


def blank_labels(nodes: int) -> Labels:
    """Scratch for a search, with one record per node."""
    return np.zeros(nodes, _LABEL)


@compiled
def seat_cost(network: Network, demand: Demand, arc: int, k: int) -> int:
    """What the k-th driver on an arc costs welfare: c - v_k, and c once the riders run out."""
    seat = demand.seat_start[unsigned(arc)] + k
    value = demand.seat_value[unsigned(seat)] if seat < demand.seat_start[unsigned(arc + 1)] else 0
    return int(network.cost[unsigned(arc)] - value)


@compiled
def shortest_paths(
    network: Network,
    demand: Demand,
    flow: SmallInts,
    potential: Ints,
    time: int,
    source: int,
    outward: bool,
    labels: Labels,
) -> int:
    """Dijkstra's search from `source` (or, if not `outward`, to it) over the nodes from `time` on.

    Leaves distances in `labels`, in costs reduced by `potential`. Stops at the first node that is
    short of drivers and returns it, or NO_NODE if there is none.

    Most nodes lie at no reduced cost from a settled one, and are settled at once. So few distances
    are distinct that scanning the frontier for each is quicker than keeping a heap.
    """
    first, sign = time * network.places, 1 if outward else -1
    for node in range(len(labels)):
        labels[node]["cost"], labels[node]["settled"] = UNREACHABLE, node < first
    labels[source]["cost"] = labels[source]["tie"] = 0
    labels[0]["frontier"] = source
    scanned = settled = 0
    frontier = 1
    while True:
        if scanned == settled:
            node, frontier = _nearest(labels, frontier)
            if node == NO_NODE or labels[node]["excess"] < 0:
                return node
            labels[node]["settled"], labels[settled]["order"] = True, node
            settled += 1
        node = labels[unsigned(scanned)]["order"]
        scanned += 1
        here = labels[unsigned(node)]
        here_cost, here_tie = here["cost"], here["tie"]
        base_cost = here_cost + sign * potential[unsigned(node), COST]
        base_tie = here_tie + sign * potential[unsigned(node), TIE]
        links = network.link_start[unsigned(node)], network.link_start[unsigned(node + 1)]
        for link in range(unsigned(links[0]), unsigned(links[1])):
            other, arc = network.link_node[link], network.link_arc[link]
            # Arcs lead to higher nodes. A path adds a driver along one, or takes one back.
            back, there = (other > node) != outward, labels[unsigned(other)]
            if (back and not flow[unsigned(arc)]) or there["settled"]:
                continue
            way = 1 - 2 * back
            cost = way * seat_cost(network, demand, arc, flow[unsigned(arc)] - back)
            cost += base_cost - sign * potential[unsigned(other), COST]
            if cost > there["cost"]:
                continue
            tie = way * network.tiebreak[unsigned(arc)]
            tie += base_tie - sign * potential[unsigned(other), TIE]
            if cost == there["cost"] and tie >= there["tie"]:
                continue
            is_new = there["cost"] == UNREACHABLE
            there["cost"], there["tie"], there["via_node"], there["via_arc"] = cost, tie, node, arc
            if cost == here_cost and tie == here_tie:
                if there["excess"] < 0:
                    return int(other)
                there["settled"], labels[unsigned(settled)]["order"] = True, other
                settled += 1
            elif is_new:
                labels[unsigned(frontier)]["frontier"] = other
                frontier += 1


@compiled
def _nearest(labels: Labels, frontier: int) -> tuple[int, int]:
    """The nearest node of the frontier, and the frontier's size once settled nodes are dropped."""
    nearest, kept, cost, tie = NO_NODE, 0, UNREACHABLE, 0
    for k in range(unsigned(frontier)):
        node = labels[k]["frontier"]
        label = labels[unsigned(node)]
        if not label["settled"]:
            labels[unsigned(kept)]["frontier"] = node
            kept += 1
            if label["cost"] < cost or (label["cost"] == cost and label["tie"] < tie):
                nearest, cost, tie = node, label["cost"], label["tie"]
    return nearest, kept
