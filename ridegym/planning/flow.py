"""Min-cost flow by successive shortest paths. Solving is repairing the empty flow.

Costs are pairs, the paper's cost and then a tiebreak, so the optimum is one flow however it was
reached. Between calls, `potential` holds minus each node's residual distance to the sink. Its
first column is the welfare gain from one more driver (Phi).
"""

from ridegym.arrays import Ints, SmallInts
from ridegym.compiler import compiled, unsigned
from ridegym.economy.demand import Demand
from ridegym.economy.network import EXIT, OUT_OF_REACH, Network, arc_of, sink_of
from ridegym.planning.residual import COST, TIE, Labels, seat_cost, shortest_paths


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
def reseat(network: Network, demand: Demand, time: int, flow: SmallInts, potential: Ints) -> None:
    """Fit a flow to other riders: at its old prices, take each seat that pays, and no other.

    Drivers are then missing here and left over there, which `repair` puts right.
    """
    for node in range(time * network.places, network.horizon * network.places):
        for arc in range(arc_of(network, node, EXIT), arc_of(network, node + 1, EXIT)):
            head = network.head[arc]
            if head == OUT_OF_REACH or not (
                flow[arc] or demand.seat_start[arc] < demand.seat_start[arc + 1]
            ):
                continue
            gap = potential[head, COST] - potential[node, COST]
            tie = potential[head, TIE] - potential[node, TIE] - network.tiebreak[arc]
            while (gap - seat_cost(network, demand, arc, flow[arc]), tie) > (0, 0):
                flow[arc] += 1
            while flow[arc] and (gap - seat_cost(network, demand, arc, flow[arc] - 1), tie) < (
                0,
                0,
            ):
                flow[arc] -= 1


@compiled
def repair(
    network: Network,
    demand: Demand,
    time: int,
    drivers: Ints,
    flow: SmallInts,
    potential: Ints,
    labels: Labels,
) -> None:
    """Turn a flow that was optimal for other drivers into the optimum for those at `drivers`."""
    _count_excess(network, time, drivers, flow, labels)
    first, sink = time * network.places, sink_of(network)
    for source in range(sink, first - 1, -1):
        while labels[source]["excess"] > 0:
            end = shortest_paths(network, demand, flow, potential, time, source, True, labels)
            _send_driver(source, end, flow, labels)
            cost, tie = labels[end]["cost"], labels[end]["tie"]
            for node in range(unsigned(first), unsigned(sink + 1)):
                label = labels[node]
                potential[node, COST] += label["settled"] * (label["cost"] - cost)
                potential[node, TIE] += label["settled"] * (label["tie"] - tie)

    shortest_paths(network, demand, flow, potential, time, sink, False, labels)
    cost, tie = potential[sink, COST], potential[sink, TIE]
    for node in range(unsigned(first), unsigned(sink + 1)):
        potential[node, COST] -= labels[node]["cost"] + cost
        potential[node, TIE] -= labels[node]["tie"] + tie


@compiled
def _count_excess(
    network: Network, time: int, drivers: Ints, flow: SmallInts, labels: Labels
) -> None:
    """Add to each node's excess, which a finished repair leaves at zero."""
    sink = sink_of(network)
    for node in drivers:
        labels[unsigned(node)]["excess"] += 1
    labels[sink]["excess"] -= len(drivers)
    for node in range(time * network.places, sink):
        arcs = arc_of(network, node, EXIT), arc_of(network, node + 1, EXIT)
        leaving = 0
        for arc in range(unsigned(arcs[0]), unsigned(arcs[1])):
            leaving += flow[arc]
            labels[network.head[arc]]["excess"] += flow[arc]  # A trip out of reach adds nobody.
        labels[unsigned(node)]["excess"] -= leaving


@compiled
def _send_driver(source: int, end: int, flow: SmallInts, labels: Labels) -> None:
    labels[source]["excess"] -= 1
    labels[end]["excess"] += 1
    node = end
    while node != source:
        previous = labels[node]["via_node"]
        flow[labels[node]["via_arc"]] += 1 if node > previous else -1
        node = previous
