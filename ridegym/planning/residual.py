"""Shortest paths in the residual graph of a flow."""

from ridegym.arrays import Ints, SmallInts
from ridegym.compiler import compiled
from ridegym.economy.demand import Demand
from ridegym.economy.network import Network
from ridegym.planning import heap
from ridegym.planning.heap import COST, SETTLED, SLOT, TIE, UNSEEN, VIA_ARC, VIA_NODE

NO_NODE = -1


@compiled
def seat_cost(network: Network, demand: Demand, arc: int, k: int) -> int:
    """What the k-th driver on an arc costs welfare: c - v_k, and c once the riders run out."""
    seat = demand.seat_start[arc] + k
    value = demand.seat_value[seat] if seat < demand.seat_start[arc + 1] else 0
    return int(network.cost[arc] - value)


@compiled
def shortest_paths(
    network: Network,
    demand: Demand,
    flow: SmallInts,
    potential: Ints,
    excess: Ints,
    time: int,
    source: int,
    outward: bool,
    work: Ints,
) -> int:
    """Dijkstra's search from `source` (or, if not `outward`, to it) over the nodes from `time` on.

    Leaves distances in `work`, in costs reduced by `potential`. Stops at the first node that is
    short of drivers and returns it, or NO_NODE if there is none.
    """
    first = time * network.places
    for node in range(first, len(work)):
        work[node, SLOT] = UNSEEN
    sign = 1 if outward else -1
    size = heap.lower(work, 0, source, 0, 0)
    while size:
        node = heap.pop(work, size)
        size -= 1
        if excess[node] < 0:
            return node
        base_cost = work[node, COST] + sign * potential[node, COST]
        base_tie = work[node, TIE] + sign * potential[node, TIE]
        for link in range(network.link_start[node], network.link_start[node + 1]):
            other, arc = network.link_node[link], network.link_arc[link]
            if other < first or work[other, SLOT] == SETTLED:
                continue
            # Arcs lead to higher nodes. A path adds a driver along one, or takes one back.
            if (other > node) == outward:
                cost, tie = seat_cost(network, demand, arc, flow[arc]), network.tiebreak[arc]
            elif flow[arc] > 0:
                cost, tie = -seat_cost(network, demand, arc, flow[arc] - 1), -network.tiebreak[arc]
            else:
                continue
            cost += base_cost - sign * potential[other, COST]
            tie += base_tie - sign * potential[other, TIE]
            if work[other, SLOT] == UNSEEN or heap.is_nearer(work, cost, tie, other):
                size = heap.lower(work, size, other, cost, tie)
                work[other, VIA_NODE], work[other, VIA_ARC] = node, arc
    return NO_NODE
