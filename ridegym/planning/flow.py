"""Min-cost flow by successive shortest paths. Solving is repairing the empty flow.

Costs are pairs, the paper's cost and then a tiebreak, so the optimum is one flow however it was
reached. Between calls, `potential` holds minus each node's residual distance to the sink. Its
first column is the welfare gain from one more driver (Phi).
"""

from ridegym.arrays import Ints, SmallInts
from ridegym.compiler import compiled
from ridegym.economy.demand import Demand
from ridegym.economy.network import EXIT, OUT_OF_REACH, Network, arc_of, sink_of
from ridegym.planning.heap import COST, SETTLED, SLOT, TIE, VIA_ARC, VIA_NODE
from ridegym.planning.residual import seat_cost, shortest_paths


@compiled
def clear(network: Network, demand: Demand, flow: SmallInts, potential: Ints) -> None:
    """The optimal flow with no drivers, and what a lone driver would gain from each node."""
    flow[:] = 0
    sink = sink_of(network)
    potential[sink, COST] = potential[sink, TIE] = 0
    for node in range(sink - 1, -1, -1):
        set_lone_potential(network, demand, node, potential)


@compiled
def set_lone_potential(network: Network, demand: Demand, node: int, potential: Ints) -> None:
    """What the first driver at `node` would gain, given the potentials of later nodes."""
    best = (-(2**62), 0)
    for destination in range(EXIT, network.places):
        arc = arc_of(network, node, destination)
        head = network.head[arc]
        if head != OUT_OF_REACH:
            gain = potential[head, COST] - seat_cost(network, demand, arc, 0)
            candidate = gain, potential[head, TIE] - network.tiebreak[arc]
            if candidate > best:
                best = candidate
    potential[node, COST], potential[node, TIE] = best


@compiled
def repair(
    network: Network,
    demand: Demand,
    time: int,
    drivers: Ints,
    flow: SmallInts,
    potential: Ints,
    excess: Ints,
    work: Ints,
) -> None:
    """Turn a flow that was optimal for other drivers into the optimum for those at `drivers`."""
    _count_excess(network, time, drivers, flow, excess)
    first, sink = time * network.places, sink_of(network)
    for source in range(sink, first - 1, -1):
        while excess[source] > 0:
            end = shortest_paths(network, demand, flow, potential, excess, time, source, True, work)
            _send_driver(source, end, flow, excess, work)
            for node in range(first, sink + 1):
                if work[node, SLOT] == SETTLED:
                    potential[node, COST] += work[node, COST] - work[end, COST]
                    potential[node, TIE] += work[node, TIE] - work[end, TIE]

    shortest_paths(network, demand, flow, potential, excess, time, sink, False, work)
    for node in range(first, sink + 1):  # The sink comes last, since the others refer to it.
        potential[node, COST] -= work[node, COST] + potential[sink, COST]
        potential[node, TIE] -= work[node, TIE] + potential[sink, TIE]


@compiled
def _count_excess(
    network: Network, time: int, drivers: Ints, flow: SmallInts, excess: Ints
) -> None:
    """By node, the drivers who will be there less those whom the flow sends on from there."""
    sink = sink_of(network)
    excess[:] = 0
    for node in drivers:
        excess[node] += 1
    excess[sink] -= len(drivers)
    for node in range(time * network.places, sink):
        for arc in range(arc_of(network, node, EXIT), arc_of(network, node + 1, EXIT)):
            if flow[arc]:
                excess[node] -= flow[arc]
                excess[network.head[arc]] += flow[arc]


@compiled
def _send_driver(source: int, end: int, flow: SmallInts, excess: Ints, work: Ints) -> None:
    excess[source] -= 1
    excess[end] += 1
    node = end
    while node != source:
        previous = work[node, VIA_NODE]
        flow[work[node, VIA_ARC]] += 1 if node > previous else -1
        node = previous
