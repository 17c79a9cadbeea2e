"""The repair of a min-cost flow, by successive shortest paths.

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
def price_node(
    network: Network, demand: Demand, node: int, flow: SmallInts, potential: Ints
) -> None:
    """What one more driver at `node` would gain, given the potentials of later nodes."""
    gain = _best_seat(network, demand, node, flow, potential, 1)[1]
    potential[node, COST], potential[node, TIE] = gain


@compiled
def _best_seat(
    network: Network, demand: Demand, node: int, flow: SmallInts, potential: Ints, way: int
) -> tuple[int, tuple[int, int]]:
    """The arc on which to add a driver (`way` 1) or to take one off (-1), and what that gains."""
    chosen, best = 0, (-(2**62), 0)
    for arc in range(arc_of(network, node, EXIT), arc_of(network, node + 1, EXIT)):
        head, seat = network.head[arc], flow[arc] - (way < 0)
        if head != OUT_OF_REACH and seat >= 0:
            gain = potential[head, COST] - seat_cost(network, demand, arc, seat)
            candidate = way * gain, way * (potential[head, TIE] - network.tiebreak[arc])
            if candidate > best:
                chosen, best = arc, candidate
    return chosen, best


@compiled
def reseat(
    network: Network, demand: Demand, time: int, drivers: Ints, flow: SmallInts, potential: Ints
) -> None:
    """Fit a flow to other riders: at its old prices, take each seat that pays, and no other.

    Drivers are then missing here and left over there, which `repair` puts right.
    """
    for node in range(time * network.places, network.horizon * network.places):
        for arc in range(arc_of(network, node, EXIT), arc_of(network, node + 1, EXIT)):
            head, taken = network.head[unsigned(arc)], flow[unsigned(arc)]
            has_seats = demand.seat_start[unsigned(arc)] < demand.seat_start[unsigned(arc + 1)]
            if head == OUT_OF_REACH or not (taken or has_seats):
                continue
            here, there = potential[unsigned(node)], potential[unsigned(head)]
            gap = there[COST] - here[COST]
            tie = there[TIE] - here[TIE] - network.tiebreak[unsigned(arc)]
            while (gap - seat_cost(network, demand, arc, taken), tie) > (0, 0):
                taken += 1
            while taken and (gap - seat_cost(network, demand, arc, taken - 1), tie) < (0, 0):
                taken -= 1
            flow[unsigned(arc)] = taken
    for node in range(time * network.places, (time + 1) * network.places):
        _clear_market(network, demand, node, drivers, flow, potential)


@compiled
def _clear_market(
    network: Network, demand: Demand, node: int, drivers: Ints, flow: SmallInts, potential: Ints
) -> None:
    """No trip ends at a node of the present, so its drivers can be seated without a search."""
    excess = 0
    for here in drivers:
        excess += here == node
    for arc in range(arc_of(network, node, EXIT), arc_of(network, node + 1, EXIT)):
        excess -= flow[arc]
    way = 1 if excess > 0 else -1
    for _ in range(abs(excess)):
        flow[_best_seat(network, demand, node, flow, potential, way)[0]] += way
    price_node(network, demand, node, flow, potential)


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
        while labels[unsigned(source)]["excess"] > 0:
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
            # A trip out of reach adds nobody.
            labels[unsigned(max(network.head[arc], 0))]["excess"] += flow[arc]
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
