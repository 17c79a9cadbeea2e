"""What a driver can read in an announced plan, without any replanning.

The drivers at a node fill its planned trips in the order of their numbers. So she can tell which
trip would be hers at each node, if the plan stayed as it is. Those trips, from one node to the end
of her day, are a **route**. It earns that node's worth, plus the **extra** that pay terms add.
"""

from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import INT, Features, Ints, SmallInts
from ridegym._tools.compiler import compiled, inlined, unsigned
from ridegym.economy.demand import NO_RIDER, Demand
from ridegym.economy.network import EXIT, OUT_OF_REACH, Network, arc_of
from ridegym.game.fields import OWN_PLAN_FIELDS, PLAN_FIELDS
from ridegym.game.lens import Lens, as_count, as_money, squash
from ridegym.game.rules import is_available, move_cost
from ridegym.game.state import Fleet, Offers
from ridegym.game.totals import COLUMNS, FIRST_NAMED, IF_ACCEPTED, IF_DECLINED, MOST_NAMED
from ridegym.mechanisms.planning.dispatching import her_part
from ridegym.mechanisms.terms import LaterTrip, TermOptions, later_pay

# The entries of an observation, in the order of the names in `fields`.
_EARNINGS, _EXTRA, _RIDERS, _WORTH_HERE = range(_OWN := len(OWN_PLAN_FIELDS))
_WORTH, _DRIVERS, _DRIVERS_BEFORE, _EMPTY, _FIRST_EXTRA, _APART, _GAIN = range(7)
_PER_PLACE = len(PLAN_FIELDS)

_TURNS = (0, -1, 1)
"""Her own, the one before and the one after: a replan tends to move her by one."""
_BEFORE, _UNDECIDED, _IS_HERS = range(3)
"""By node: the drivers numbered before her, the undecided of them, and whether she is due there."""
_NO_TRIP = -2


class RouteScratch(NamedTuple):
    nodes: Ints
    trips: Ints
    """By node and turn, the trip's destination, and whether it has a rider."""
    totals: Ints
    memory: Ints


def route_scratch(nodes: int) -> RouteScratch:
    totals = np.zeros((FIRST_NAMED + MOST_NAMED, COLUMNS), INT)
    by_node = np.empty((nodes, 3), INT), np.empty((nodes, len(_TURNS), 2), INT)
    return RouteScratch(*by_node, totals, np.zeros(2 * len(totals), INT))


class Reading(NamedTuple):
    """A plan, with what it takes to read it."""

    flow: SmallInts
    worth: Ints
    share: int
    terms: tuple[TermOptions, ...]
    scratch: RouteScratch


class _Route(NamedTuple):
    extra: int
    first_extra: int
    """Of its first trip alone."""
    riders: int
    joins: int
    """The first of its nodes that is on her own route too, or else its last."""


@compiled
def describe_plan(
    network: Network,
    demand: Demand,
    fleet: Fleet,
    offers: Offers,
    plan: Reading,
    drivers: Ints,
    lens: Lens,
    features: Features,
) -> None:
    """Fill in the end of a row of `features` for each of the drivers who is available."""
    for k, i in enumerate(drivers):
        if fleet.time < network.horizon and is_available(network, fleet.time, fleet.node[i]):
            _count_before(network, fleet, offers, i, plan.scratch.nodes)
            for node in range((fleet.time + 1) * network.places, network.horizon * network.places):
                _take_turns(network, demand, plan, node)
            out = features[k, features.shape[1] - lens.plan_size :]
            earnings = _describe_her(network, fleet, offers, plan, i, lens, out)
            for b in range(network.places):
                fields = out[_OWN + b * _PER_PLACE :]
                if network.head[arc_of(network, fleet.node[i], b)] != OUT_OF_REACH:
                    _describe_drive(network, fleet, offers, plan, (i, b, earnings), lens, fields)
                    arrival = network.head[arc_of(network, fleet.node[i], b)]
                    _describe_node(network, demand, plan, arrival, lens, fields)


@inlined
def _count_before(network: Network, fleet: Fleet, offers: Offers, driver: int, nodes: Ints) -> None:
    """Each at the node where she is next available after this period."""
    for node in range(unsigned(fleet.time * network.places), unsigned(len(nodes))):
        nodes[node, _BEFORE] = nodes[node, _UNDECIDED] = nodes[node, _IS_HERS] = 0
    for i in range(driver):
        node = fleet.node[i]
        if is_available(network, fleet.time, node):
            node = network.head[arc_of(network, node, offers.destination[i])]
        nodes[node, _BEFORE] += 1
        nodes[node, _UNDECIDED] += node == fleet.undecided_at[i]


@inlined
def _take_turns(network: Network, demand: Demand, plan: Reading, node: int) -> None:
    """Send on those before her, as `assign` does, and note the trip of each of her turns.

    A turn after the last planned trip takes that one.
    """
    nodes, trips = plan.scratch.nodes, plan.scratch.trips[node]
    staying_out = min(nodes[node, _UNDECIDED], plan.flow[arc_of(network, node, EXIT)])
    turn = nodes[node, _BEFORE] - staying_out
    for k in range(len(_TURNS)):
        trips[k, 0] = _NO_TRIP
    sent = 0
    for place in range(network.places + 1):
        b = place if place < network.places else EXIT
        arc = arc_of(network, node, b)
        drivers = int(plan.flow[unsigned(arc)])
        if drivers == 0:
            continue
        nodes[network.head[arc], _BEFORE] += min(max(turn - sent, 0), drivers)
        for k in range(len(_TURNS)):
            rank = max(turn + _TURNS[k], 0) - sent
            if rank >= 0:
                trips[k, 0] = b
                trips[k, 1] = min(rank, drivers - 1) < _riders_on(demand, arc, b)
        sent += drivers
        if sent > turn + 1:
            return


@inlined
def _riders_on(demand: Demand, arc: int, destination: int) -> int:
    """The bids to exit are undecided drivers'."""
    bids = demand.bid_start[unsigned(arc + 1)] - demand.bid_start[unsigned(arc)]
    return 0 if destination == EXIT else int(bids)


@inlined
def _describe_her(
    network: Network, fleet: Fleet, offers: Offers, plan: Reading, i: int, lens: Lens, out: Features
) -> int:
    """Returns what she earns from now on, if she follows."""
    node, b, worth = fleet.node[i], offers.destination[i], plan.worth
    undecided, arrival = node == fleet.undecided_at[i], network.head[arc_of(network, node, b)]
    route = _route(network, offers, plan, (i, arrival, 0), False, True)
    earnings = offers.payment[i] - move_cost(network, node, b, undecided)
    earnings += her_part(worth[arrival], plan.share) + route.extra
    here = her_part(max(worth[node], 0) if undecided else worth[node], plan.share)
    out[_EARNINGS], out[_WORTH_HERE] = as_money(lens, earnings), as_money(lens, here)
    out[_EXTRA] = as_money(lens, earnings - here)
    out[_RIDERS] = squash(route.riders + (offers.rider[i] != NO_RIDER))
    return int(earnings)


@inlined
def _describe_drive(
    network: Network,
    fleet: Fleet,
    offers: Offers,
    plan: Reading,
    choice: tuple[int, int, int],
    lens: Lens,
    fields: Features,
) -> None:
    """`choice` is a driver, the place to which she drives, and what following would earn her."""
    i, b, following = choice
    arc = arc_of(network, fleet.node[i], b)
    declines = offers.rider[i] != NO_RIDER or b != offers.destination[i]
    pay = offers.payment[i] if not declines else -offers.fee[i] if len(offers.fee) else 0
    gain = pay - network.cost[arc] + her_part(plan.worth[network.head[arc]], plan.share) - following
    for turn in range(len(_TURNS)):
        route = _route(network, offers, plan, (i, network.head[arc], turn), declines, False)
        fields[_GAIN + turn] = as_money(lens, gain + route.extra)
        if not turn:
            fields[_FIRST_EXTRA] = as_money(lens, route.first_extra)
            apart = route.joins // network.places - fleet.time
            fields[_APART] = lens.squashed[1, apart]


@inlined
def _describe_node(
    network: Network, demand: Demand, plan: Reading, node: int, lens: Lens, fields: Features
) -> None:
    if node >= network.horizon * network.places:
        return
    drivers = empty = 0
    for b in range(EXIT, network.places):
        arc = arc_of(network, node, b)
        drivers += plan.flow[arc]
        empty += max(plan.flow[arc] - _riders_on(demand, arc, b), 0)
    fields[_WORTH] = as_money(lens, her_part(plan.worth[node], plan.share))
    fields[_DRIVERS], fields[_EMPTY] = as_count(lens, drivers), as_count(lens, empty)
    fields[_DRIVERS_BEFORE] = as_count(lens, plan.scratch.nodes[node, _BEFORE])


@inlined
def _route(
    network: Network,
    offers: Offers,
    plan: Reading,
    start: tuple[int, int, int],
    has_declined: bool,
    is_hers: bool,
) -> _Route:
    """`start` is a driver, a node and her turn. It ends where no trip at all is planned."""
    i, first, turn = start
    nodes, trips, totals, _ = plan.scratch
    _copy_totals(offers, i, totals)
    end = network.horizon * network.places
    node, extra, first_extra, riders, joins = min(first, end), 0, 0, 0, end
    while node < end and trips[node, turn, 0] != _NO_TRIP:
        if is_hers:
            nodes[node, _IS_HERS] = 1
        elif nodes[node, _IS_HERS]:
            joins = min(joins, node)
        b = trips[node, turn, 0]
        if trips[node, turn, 1]:
            extra += _extra(network, plan, node, b, has_declined and riders == 0)
            riders += 1
        if node == first:
            first_extra = extra
        node = min(network.head[arc_of(network, node, b)], end)
    return _Route(extra, first_extra, riders, min(joins, node))


@inlined
def _copy_totals(offers: Offers, driver: int, totals: Ints) -> None:
    """Any that a user's mechanism hides count as 0."""
    shown = offers.totals.shape[1] if len(offers.totals) else 0
    for total in range(len(totals)):
        for column in (IF_ACCEPTED, IF_DECLINED):
            totals[total, column] = offers.totals[driver, total, column] if total < shown else 0


@inlined
def _extra(network: Network, plan: Reading, node: int, b: int, has_declined: bool) -> int:
    """What the terms add to the pay of a planned trip with a rider."""
    arc, scratch = arc_of(network, node, b), plan.scratch
    now, then = plan.worth[node], plan.worth[network.head[arc]]
    pay = price = her_part(now, plan.share) - her_part(then, plan.share) + network.cost[arc]
    for terms in plan.terms:
        trip = LaterTrip(node, b, pay, has_declined)
        pay = later_pay(network, terms, trip, scratch.totals, scratch.memory)
    return int(pay - price)
