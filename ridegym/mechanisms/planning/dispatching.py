"""From a flow and its potentials to one period's dispatches and prices."""

from functools import lru_cache

import numpy as np

from ridegym._tools.arrays import Ints, SmallInts
from ridegym._tools.compiler import compiled, pinned, unsigned
from ridegym.economy.demand import NO_RIDER, Demand
from ridegym.economy.network import EXIT, OUT_OF_REACH, Network, arc_of
from ridegym.game.rules import is_available, move_cost
from ridegym.game.state import Dispatch, Fleet, Offers, State

BASIS_POINTS = 10_000


def dispatch_flow(
    state: State, flow: SmallInts, worth: Ints, share: int, dispatch: Dispatch
) -> bool:
    """`follow_plan`, for a single episode."""
    network, demand, fleet = state.economy.network, state.economy.demand, state.fleet
    cursors = _shared_cursors(network.places)
    return _follow_plan(network, demand, fleet, flow, worth, share, cursors, dispatch.offers)


@compiled
def follow_plan(
    network: Network,
    demand: Demand,
    fleet: Fleet,
    flow: SmallInts,
    worth: Ints,
    share: int,
    cursors: Ints,
    offers: Offers,
) -> bool:
    """Price trips by `worth`, and dispatch drivers along `flow`, less the platform's `share`.

    Returns whether each place has as many drivers as the flow expects.
    """
    set_prices(network, worth, fleet.time, offers.prices)
    assign(network, demand, fleet, flow, cursors, offers)
    if share:
        take_share(network, fleet, worth, share, offers)
    fits = True
    for a in range(network.places):
        fits &= cursors[a, _EXPECTED] == 0
    return fits


_follow_plan = pinned(follow_plan)


@compiled
def set_prices(network: Network, worth: Ints, time: int, prices: Ints) -> None:
    """p(a, b, t) = Phi(a, t) - Phi(b, t + delta) + c(a, b, t), with `worth` as Phi."""
    for origin in range(network.places):
        node = time * network.places + origin
        here, first, row = worth[node], unsigned(arc_of(network, node, 0)), prices[origin]
        for b in range(unsigned(network.places)):
            head = network.head[first + b]
            price = here - worth[unsigned(max(head, 0))] + network.cost[first + b]
            row[b] = 0 if head == OUT_OF_REACH else price


# By origin: which trip is being filled, its drivers so far, how many are yet to stay out, how
# many are yet to be seen, and then the destinations of the trips that have drivers.
_TRIP, _SENT, _STAYING_OUT, _EXPECTED, _DESTINATIONS = range(5)


def blank_cursors(places: int) -> Ints:
    return np.empty((places, _DESTINATIONS + places + 1), np.int64)


_shared_cursors = lru_cache(maxsize=8)(blank_cursors)  # Used under the interpreter's lock.


@compiled
def assign(
    network: Network, demand: Demand, fleet: Fleet, flow: SmallInts, cursors: Ints, offers: Offers
) -> None:
    """The drivers at a place fill its trips in the order of their numbers, and the rest exit.

    A driver who carries a rider is paid the trip's price.
    Undecided drivers fill the exits first, because they stay out for nothing.
    """
    (time, node, undecided_at), first = fleet, fleet.time * network.places
    dispatched, destination, rider, payment, prices = offers[:5]
    for a in range(network.places):
        _list_trips(network, first + a, flow, cursors[a])
    for i in range(unsigned(len(node))):
        dispatched[i] = is_available(network, time, node[i])
        destination[i], rider[i], payment[i] = EXIT, NO_RIDER, 0
        if not dispatched[i]:
            continue
        a = unsigned(node[i] - first)
        cursors[a, _EXPECTED] -= 1
        if node[i] == undecided_at[i] and cursors[a, _STAYING_OUT] > 0:
            cursors[a, _STAYING_OUT] -= 1
            continue
        b, sent = cursors[a, unsigned(cursors[a, _TRIP])], cursors[a, _SENT]
        if b == EXIT:
            continue
        arc = arc_of(network, node[i], b)
        is_full = sent + 1 == flow[unsigned(arc)]  # As a branch, it would be mispredicted.
        cursors[a, _TRIP] += is_full
        cursors[a, _SENT], destination[i] = (sent + 1) * (1 - is_full), b
        bid = demand.bid_start[unsigned(arc)] + sent
        if bid < demand.bid_start[unsigned(arc + 1)]:
            rider[i], payment[i] = demand.bid_rider[unsigned(bid)], prices[a, unsigned(b)]


@compiled
def _list_trips(network: Network, node: int, flow: SmallInts, cursor: Ints) -> None:
    end = cursor[_TRIP] = _DESTINATIONS
    cursor[_SENT], cursor[_STAYING_OUT] = 0, flow[arc_of(network, node, EXIT)]
    expected = cursor[_STAYING_OUT]
    for b in range(network.places):
        drivers = flow[unsigned(arc_of(network, node, b))]
        cursor[unsigned(end)] = b
        end, expected = end + (drivers > 0), expected + drivers
    cursor[end], cursor[_EXPECTED] = EXIT, expected


@compiled
def take_share(network: Network, fleet: Fleet, worth: Ints, share: int, offers: Offers) -> None:
    """Every dispatch, empty moves and exits too, pays p - share x (p - cost), in basis points.

    Rounding what she keeps at each node, not each payment, leaves no regret from rounding.
    """
    for i, node in enumerate(fleet.node):
        if offers.dispatched[i]:
            b, undecided = offers.destination[i], node == fleet.undecided_at[i]
            now = her_part(worth[node], share)
            then = her_part(worth[network.head[arc_of(network, node, b)]], share)
            cost = move_cost(network, node, b, undecided)
            offers.payment[i] = (max(now, 0) if undecided else now) - then + cost


@compiled
def her_part(worth: int, share: int) -> int:
    """What the platform's `share` leaves of a node's worth."""
    return worth * (BASIS_POINTS - share) // BASIS_POINTS if share else worth
