"""What a driver sees: a flat vector, with the entries that `fields` names.

All of it is known to the paper's driver. It uses the others' dispatches, which follow from common
knowledge, but not the random moves of idle rivals, and nothing from the exact search.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy import empty

from ridegym.arrays import FEATURE, FLAG, Features, Ints, Mask
from ridegym.compiler import compiled, pinned, unsigned
from ridegym.economy.demand import NO_RIDER, Demand, queue_rate, queue_value, willing_riders
from ridegym.economy.model import Economy
from ridegym.economy.network import EXIT, OUT_OF_REACH, Network, arc_of, sink_of
from ridegym.game.fields import OWN, PER_LOCATION, PER_OUTLOOK, STAKES, observation_size
from ridegym.game.rules import DRIVE, is_available, legal_actions, move_cost
from ridegym.game.state import (
    STREAK,
    STREAK_BONUS,
    STREAK_LENGTH,
    TIMEOUT_AT_STAKE,
    TIMEOUT_LEFT,
    Dispatch,
    Fleet,
    Offers,
    State,
    quickly,
)
from ridegym.limits import MOST_PERIODS

# The columns of the scratch array that counts rivals by node.
_BEFORE, _AFTER, _IDLE, _IDLE_BEFORE, _SENT = range(_COLUMNS := 5)


class View(NamedTuple):
    """A row of features, and one of legal actions, for each of several drivers."""

    features: Features
    masks: Mask


class Lens(NamedTuple):
    """What observing needs besides the game."""

    scale: float
    """The unit of money."""
    crowd: float
    """The unit of counts: drivers for each location."""
    squashed: Features
    """Small counts in row 0, and periods in row 1: logarithms would be most of the work."""
    counts: Ints
    """Scratch."""


def blank_view(rows: int, places: int, version: int) -> View:
    return _blank(rows, observation_size(places, version), places)


def _blank(rows: int, size: int, places: int) -> View:
    return quickly(View, (empty((rows, size), FEATURE), empty((rows, DRIVE + places), FLAG)))


def make_lens(economy: Economy) -> Lens:
    crowd = economy.driver_count / len(economy.locations)
    counts = np.empty((len(economy.network.link_start) - 1, _COLUMNS), np.int64)
    return Lens(economy.money_scale, crowd, _squashed(crowd), counts)


@lru_cache(maxsize=8)
def _squashed(crowd: float) -> Features:
    units = max(crowd, 1e-9), 1.0
    return np.array([[_squash(n / u) for n in range(MOST_PERIODS + 1)] for u in units], np.float32)


class Observer:
    def __init__(self, economy: Economy, version: int) -> None:
        self._economy, self._lens = economy, make_lens(economy)
        self._size = observation_size(economy.network.places, version)

    def observe(self, state: State, dispatch: Dispatch, drivers: Ints) -> View:
        if (economy := state.economy) is not self._economy:  # More is known of the riders.
            self._economy, self._lens = economy, self._lens._replace(scale=economy.money_scale)
        network, demand = economy.network, economy.demand
        view = _blank(len(drivers), self._size, network.places)
        _observe_each(network, demand, state.fleet, dispatch.offers, drivers, self._lens, view)
        return view


@pinned
@compiled
def _observe_each(
    network: Network,
    demand: Demand,
    fleet: Fleet,
    offers: Offers,
    drivers: Ints,
    lens: Lens,
    view: View,
) -> None:
    for k, i in enumerate(drivers):
        observe(network, demand, fleet, offers, i, lens, view.features[k])
        legal_actions(network, fleet.time, fleet.node[i], view.masks[k])


@compiled
def _squash(x: float) -> float:
    """asinh: about x up to 1, and logarithmic beyond."""
    return math.copysign(math.log(abs(x) + math.sqrt(x * x + 1.0)), x) if x else 0.0


@compiled
def _count(lens: Lens, count: int) -> float:
    return (
        float(lens.squashed[0, unsigned(count)])
        if count <= MOST_PERIODS
        else _squash(count / lens.crowd)
    )


@compiled
def observe(
    network: Network,
    demand: Demand,
    fleet: Fleet,
    offers: Offers,
    driver: int,
    lens: Lens,
    out: Features,
) -> None:
    """Fill `out`, in the order of the fields. Its length says which version is wanted.

    Until she is available it shows only where and when she will be; after her day, only the clock.
    """
    time, here, scale = fleet.time, fleet.node[driver], lens.scale
    out[:] = 0
    out[0] = time / network.horizon
    if here >= network.horizon * network.places:
        return
    undecided, offered = here == fleet.undecided_at[driver], offers.destination[driver]
    out[1] = 1 / (network.horizon - time)
    out[2] = driver / len(fleet.node)
    out[3] = undecided
    newer = out[OWN + network.places * PER_LOCATION :]
    if len(newer):
        _observe_stakes(offers, driver, scale, newer)
    if not is_available(network, time, here):
        fields = out[OWN + here % network.places * PER_LOCATION :]
        fields[0], fields[2] = 1, lens.squashed[1, here // network.places - time]
        return
    out[4] = _squash(move_cost(network, here, EXIT, undecided) / scale)
    out[5] = offers.dispatched[driver]
    out[6] = offers.rider[driver] != NO_RIDER
    out[7] = offered == EXIT
    out[8] = _squash(offers.payment[driver] / scale)
    out[9] = _squash(move_cost(network, here, offered, undecided) / scale)
    out[10] = lens.squashed[1, network.periods[arc_of(network, here, offered)]]

    _count_rivals(network, fleet, offers, driver, lens.counts)
    first = time * network.places
    for b in range(network.places):
        fields, arc, now = (
            out[OWN + b * PER_LOCATION :],
            arc_of(network, here, b),
            lens.counts[first + b],
        )
        fields[0] = first + b == here
        fields[1] = b == offered
        fields[5] = _count(lens, now[_BEFORE] + now[_AFTER])
        fields[6] = _count(lens, now[_IDLE])
        if network.head[arc] != OUT_OF_REACH:
            fields[2] = lens.squashed[1, network.periods[arc]]
            fields[3] = _squash(network.cost[arc] / scale)
            fields[4] = _squash(offers.prices[here - first, b] / scale)
            _observe_arrival(network, demand, network.head[arc], lens, fields)
            if len(newer):
                outlook = newer[STAKES + b * PER_OUTLOOK :]
                _observe_outlook(
                    network, demand, network.head[arc], offers.prices[b], now, lens, outlook
                )


@compiled
def _observe_stakes(offers: Offers, driver: int, scale: float, fields: Features) -> None:
    if len(offers.standing):
        standing = offers.standing[driver]
        fields[0] = _squash(standing[STREAK])
        fields[1] = _squash(standing[STREAK_LENGTH] - standing[STREAK])
        fields[2] = _squash(standing[STREAK_BONUS] / scale)
        fields[3] = _squash(standing[TIMEOUT_LEFT])
        fields[4] = _squash(standing[TIMEOUT_AT_STAKE])
    if len(offers.fee):
        fields[5] = _squash(offers.fee[driver] / scale)


@compiled
def _count_rivals(
    network: Network, fleet: Fleet, offers: Offers, driver: int, counts: Ints
) -> None:
    """Count each rival where she is next available, and where her dispatch, if any, takes her."""
    first = fleet.time * network.places
    counts[first:] = 0
    for i, node in enumerate(fleet.node):
        if i == driver:
            continue
        side = unsigned(_BEFORE if i < driver else _AFTER)
        counts[unsigned(node), side] += 1
        if not is_available(network, fleet.time, node):
            continue
        if offers.dispatched[i]:
            b = offers.destination[i]
            counts[unsigned(network.head[unsigned(arc_of(network, node, b))]), side] += 1
            if node == fleet.node[driver] and b != EXIT:
                counts[first + b, _SENT] += 1
        else:
            counts[node, _IDLE] += 1
            counts[node, _IDLE_BEFORE] += i < driver


@compiled
def _observe_arrival(
    network: Network, demand: Demand, node: int, lens: Lens, fields: Features
) -> None:
    """The market that she would meet at `node`, and the one at that place a period later."""
    scale, counts = lens.scale, lens.counts
    before, after = counts[node, _BEFORE], counts[node, _AFTER]
    willing = willing_riders(demand, node)
    fields[7], fields[8], fields[9] = (
        _count(lens, before),
        _count(lens, after),
        _count(lens, willing),
    )
    fields[10] = _squash(queue_rate(demand, node, before + after + 1) / scale)
    if before < willing:
        next_destination = demand.queue_destination[demand.queue_start[node] + before]
        fields[11] = lens.squashed[1, network.periods[arc_of(network, node, next_destination)]]
    later = node + network.places
    if later < sink_of(network):
        rivals = counts[later, _BEFORE] + counts[later, _AFTER]
        fields[12], fields[13] = _count(lens, rivals), _count(lens, willing_riders(demand, later))
        fields[14] = _squash(queue_rate(demand, later, rivals + 1) / scale)


@compiled
def _observe_outlook(
    network: Network,
    demand: Demand,
    arrival: int,
    prices: Ints,
    now: Ints,
    lens: Lens,
    fields: Features,
) -> None:
    """A place's rivals now, and who would pay today's prices in three periods from her arrival."""
    place = arrival % network.places
    fields[0], fields[1] = _count(lens, now[_BEFORE]), _count(lens, now[_IDLE_BEFORE])
    fields[2], fields[3] = _count(lens, now[_SENT]), _squash(prices[place] / lens.scale)
    for ahead in range(3):
        node, part = arrival + ahead * network.places, fields[4 + max(4 * ahead - 2, 0) :]
        if node >= network.horizon * network.places:
            return
        paying = leaving = 0
        for k in range(unsigned(demand.queue_start[node]), unsigned(demand.queue_start[node + 1])):
            b = demand.queue_destination[k]
            would_pay = queue_value(network, demand, node, k) >= prices[unsigned(b)]
            paying, leaving = paying + would_pay, leaving + would_pay * (b != place)
        part[0], part[1] = _count(lens, paying), _count(lens, leaving)
        if ahead:
            part[2] = _count(lens, lens.counts[node, _BEFORE])
            part[3] = _count(lens, lens.counts[node, _AFTER])
