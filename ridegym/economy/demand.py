"""Riders, sorted for compiled code: by trip for planning, and by place for clearing a market."""

from typing import NamedTuple

import numpy as np

from ridegym.arrays import Floats, Ints, SmallInts
from ridegym.compiler import compiled, compiled_allocating
from ridegym.economy.network import EXIT, Network, arc_of, sink_of

NO_RIDER = -1

ENTERED = -1
"""In `undecided_at`: the driver is in the platform from the start."""


class Riders(NamedTuple):
    """One entry per rider, in file order. Values are in ticks."""

    origin: Ints
    destination: Ints
    time: Ints
    value: Ints


class Demand(NamedTuple):
    """The k-th driver on an arc takes its k-th seat, and adds that seat's value to welfare.

    A trip has a seat for each rider, best first. An exit has a seat for each undecided driver at
    that node, worth the exit cost, because she stays out for nothing.
    """

    # The seats of an arc are seat_start[arc]:seat_start[arc + 1].
    seat_start: SmallInts
    seat_value: Ints
    seat_rider: SmallInts
    # A node's queue holds its riders by decreasing surplus per period (w_j), then in file order.
    queue_start: SmallInts
    queue_rider: SmallInts
    queue_destination: SmallInts
    queue_surplus: Floats


def empty_demand(network: Network, riders: int, undecided: int) -> Demand:
    nodes = (network.horizon + 1) * network.places
    return Demand(
        np.empty(len(network.head) + 1, np.int32),
        np.empty(riders + undecided, np.int64),
        np.empty(riders + undecided, np.int32),
        np.empty(nodes + 1, np.int32),
        np.empty(riders, np.int32),
        np.empty(riders, np.int32),
        np.empty(riders, np.float64),
    )


@compiled_allocating
def sort_demand(network: Network, riders: Riders, undecided_at: Ints, demand: Demand) -> None:
    """Fill `demand`. Within one trip the queue's order is by value, so one sort serves both."""
    _fill_queues(network, riders, demand)
    seats = np.zeros(len(demand.seat_start), np.int32)
    for j in range(len(riders.value)):
        seats[_rider_arc(network, riders, j) + 1] += 1
    for node in undecided_at:
        if node != ENTERED:
            seats[arc_of(network, node, EXIT) + 1] += 1
    _accumulate(seats, demand.seat_start)

    for j in demand.queue_rider:
        _seat(demand, seats, _rider_arc(network, riders, j), j, riders.value[j])
    for node in undecided_at:
        if node != ENTERED:
            arc = arc_of(network, node, EXIT)
            _seat(demand, seats, arc, NO_RIDER, network.cost[arc])


@compiled
def _rider_arc(network: Network, riders: Riders, j: int) -> int:
    node = riders.time[j] * network.places + riders.origin[j]
    return arc_of(network, node, riders.destination[j])


@compiled
def _accumulate(counts: SmallInts, start: SmallInts) -> None:
    """Turn counts, shifted by one, into starts; `counts` becomes a copy to use as cursors."""
    total = 0
    for k in range(len(counts)):
        total += counts[k]
        start[k] = counts[k] = total


@compiled
def _seat(demand: Demand, next_seat: SmallInts, arc: int, rider: int, value: int) -> None:
    demand.seat_rider[next_seat[arc]] = rider
    demand.seat_value[next_seat[arc]] = value
    next_seat[arc] += 1


@compiled_allocating
def _fill_queues(network: Network, riders: Riders, demand: Demand) -> None:
    # Within the limits on amounts and periods, floats order these fractions exactly.
    surplus = np.empty(len(riders.value))
    cursor = np.zeros(sink_of(network) + 1, np.int32)
    for j in range(len(surplus)):
        arc = _rider_arc(network, riders, j)
        surplus[j] = (riders.value[j] - network.cost[arc]) / network.periods[arc]
        cursor[riders.time[j] * network.places + riders.origin[j] + 1] += 1
    _accumulate(cursor, demand.queue_start)
    for j in np.argsort(-surplus, kind="mergesort"):
        node = riders.time[j] * network.places + riders.origin[j]
        demand.queue_rider[cursor[node]] = j
        demand.queue_destination[cursor[node]] = riders.destination[j]
        demand.queue_surplus[cursor[node]] = surplus[j]
        cursor[node] += 1


@compiled
def queue_rate(demand: Demand, node: int, served: int) -> float:
    """The lowest surplus per period (rho) that clears a node once `served` riders have drivers."""
    next_in_queue = demand.queue_start[node] + served
    if next_in_queue >= demand.queue_start[node + 1]:
        return 0.0
    return max(float(demand.queue_surplus[next_in_queue]), 0.0)


@compiled
def willing_riders(demand: Demand, node: int) -> int:
    """How many riders at a node value their trip at its cost or more."""
    start, end = demand.queue_start[node], demand.queue_start[node + 1]
    while end > start and demand.queue_surplus[end - 1] < 0:
        end -= 1
    return int(end - start)
