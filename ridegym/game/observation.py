"""What a driver sees: a flat vector, with the entries that `fields` names.

All of it is known to the paper's driver. It uses the others' dispatches, which follow from common
knowledge, but not the random moves of idle rivals, and nothing from the exact search.
"""

from typing import NamedTuple

from numpy import empty

from ridegym._tools.arrays import FEATURE, FLAG, Features, Ints, Mask
from ridegym._tools.compiler import compiled, inlined, pinned, unsigned
from ridegym.economy.demand import NO_RIDER, Demand, queue_rate, queue_value, willing_riders
from ridegym.economy.model import Economy
from ridegym.economy.network import EXIT, OUT_OF_REACH, Network, arc_of, sink_of
from ridegym.game.fields import (
    FAR_LEADS,
    OUTLOOK_FIELDS,
    OWN,
    PER_FAR,
    PER_LOCATION,
    PER_OUTLOOK,
    PER_TOTAL,
    STAKES,
    Layout,
)
from ridegym.game.lens import (
    AFTER,
    BEFORE,
    COUNTS,
    IDLE_AFTER,
    IDLE_BEFORE,
    Lens,
    as_count,
    as_money,
    make_lens,
    squash,
)
from ridegym.game.rules import DRIVE, is_available, legal_actions, move_cost
from ridegym.game.state import Dispatch, Fleet, Offers, State, quickly
from ridegym.game.totals import (
    FIRST_NAMED,
    IF_ACCEPTED,
    IF_DECLINED,
    MONEY,
    NOW,
    PRIZE,
    STREAK,
    TIMEOUT,
    TOP,
    UNIT,
)

# The entries of an observation, in the order of the names in `fields`.
_CLOCK, _URGENCY, _NUMBER, _UNDECIDED, _EXIT_COST, _OFFER = range(6)
_DISPATCHED, _HAS_RIDER, _IS_EXIT, _PAYMENT, _COST, _PERIODS = range(_OFFER, OWN)
_HERE, _IS_OFFERED, _TRAVEL_TIME, _TRIP_COST, _PRICE, _DRIVERS_NOW, _IDLE_NOW, _ARRIVAL = range(8)
_RIVALS_BEFORE, _RIVALS_AFTER, _RIDERS, _RATE, _TRIP_PERIODS, _NEXT = range(_ARRIVAL, _ARRIVAL + 6)
_NEXT_RIVALS, _NEXT_RIDERS, _NEXT_RATE = range(_NEXT, PER_LOCATION)
_STREAK, _TO_GO, _BONUS, _TIMEOUT_LEFT, _TIMEOUT_AT_STAKE, _FEE = range(STAKES)
_BEFORE_NOW, _IDLE_BEFORE_NOW, _SENT_FROM_HERE, _PRICE_WITHIN = range(4)
_PAYING = tuple(OUTLOOK_FIELDS.index(f"{when}_paying") for when in ("arrival", "next", "later"))
"""Each is followed by those who leave, and all but the first by the rivals before and after her."""
_FIRST_FAR_LEAD = FAR_LEADS.start


class View(NamedTuple):
    """A row of features, and one of legal actions, for each of several drivers."""

    features: Features
    masks: Mask


def blank_view(rows: int, places: int, layout: Layout) -> View:
    return _blank(rows, layout.size(places), places)


def _blank(rows: int, size: int, places: int) -> View:
    return quickly(View, (empty((rows, size), FEATURE), empty((rows, DRIVE + places), FLAG)))


class Observer:
    def __init__(self, economy: Economy, layout: Layout) -> None:
        places = economy.network.places
        self._economy, self._lens = economy, make_lens(economy, layout.plan_size(places))
        self._size, self._shows_plan = layout.size(places), layout.shows_plan

    def observe(self, state: State, dispatch: Dispatch, drivers: Ints) -> View:
        if (economy := state.economy) is not self._economy and not self._shows_plan:
            # More is known of the riders, and the unit of money goes by them.
            self._economy, self._lens = economy, self._lens._replace(scale=economy.money_scale)
        network, demand = economy.network, economy.demand
        view = _blank(len(drivers), self._size, network.places)
        _observe_each(network, demand, state.fleet, dispatch.offers, drivers, self._lens, view)
        if self._shows_plan and dispatch.announced:
            dispatch.announced.describe(state, dispatch.offers, drivers, self._lens, view.features)
        return view


@inlined
def observe_each(
    network: Network,
    demand: Demand,
    fleet: Fleet,
    offers: Offers,
    drivers: Ints,
    lens: Lens,
    view: View,
) -> None:
    """Fill a row of `view` for each driver. The rows' length says which version is wanted.

    Until she is available it shows only where and when she will be; after her day, only the clock.
    Rivals are counted once for all drivers who come in the order of their numbers.
    """
    counted_for, charges = len(fleet.node), offers.prices
    if len(offers.tax):
        charges = lens.taxed
        _add_tax(offers, charges)
    for k, i in enumerate(drivers):
        node, out = fleet.node[i], view.features[k]
        legal_actions(network, fleet.time, node, view.masks[k])
        for entry in range(unsigned(len(out))):
            out[entry] = 0
        out = out[: len(out) - lens.plan_size]
        out[_CLOCK] = fleet.time / network.horizon
        if node >= network.horizon * network.places:
            continue
        _observe_self(network, fleet, offers, i, lens, out)
        if is_available(network, fleet.time, node):
            if i <= counted_for:
                _count_rivals(network, fleet, offers, i, drivers[k:], lens)
            else:
                _recount_rivals(network, fleet, offers, counted_for, i, lens)
            counted_for = i
            _observe_offer(network, fleet, offers, i, lens, out)
            _observe_places(network, demand, fleet.time, node, offers.prices, charges, lens, out)


_observe_each = pinned(observe_each)


@inlined
def _add_tax(offers: Offers, charges: Ints) -> None:
    for a in range(len(offers.tax)):
        for b in range(len(offers.tax)):
            charges[a, b] = offers.prices[a, b] + offers.tax[a, b]


@inlined
def _observe_self(
    network: Network, fleet: Fleet, offers: Offers, driver: int, lens: Lens, out: Features
) -> None:
    node = fleet.node[driver]
    out[_URGENCY] = 1 / (network.horizon - fleet.time)
    out[_NUMBER] = driver / len(fleet.node)
    out[_UNDECIDED] = node == fleet.undecided_at[driver]
    if not is_available(network, fleet.time, node):
        fields = out[OWN + node % network.places * PER_LOCATION :]
        fields[_HERE] = 1
        fields[_TRAVEL_TIME] = lens.squashed[1, node // network.places - fleet.time]
    stakes = out[OWN + network.places * PER_LOCATION :]
    if len(stakes) and len(offers.totals):
        _observe_totals(offers.totals[driver], lens, stakes)
    if len(stakes) and len(offers.fee):
        stakes[_FEE] = as_money(lens, offers.fee[driver])


@inlined
def _observe_totals(totals: Ints, lens: Lens, stakes: Features) -> None:
    """`stakes` runs to the end of the named totals."""
    streak, timeout = totals[STREAK], totals[TIMEOUT]
    stakes[_STREAK], stakes[_TO_GO] = squash(streak[NOW]), squash(streak[TOP] - streak[NOW])
    stakes[_BONUS] = as_money(lens, streak[PRIZE])
    stakes[_TIMEOUT_LEFT], stakes[_TIMEOUT_AT_STAKE] = squash(timeout[NOW]), squash(timeout[TOP])
    for k in range(FIRST_NAMED, len(totals)):
        fields, is_money = stakes[PER_TOTAL * (k - len(totals)) :], totals[k, UNIT] == MONEY
        for entry, column in enumerate((NOW, IF_ACCEPTED, IF_DECLINED)):
            amount = totals[k, column]
            fields[entry] = as_money(lens, amount) if is_money else squash(amount)


@inlined
def _observe_offer(
    network: Network, fleet: Fleet, offers: Offers, driver: int, lens: Lens, out: Features
) -> None:
    node, offered = fleet.node[driver], offers.destination[driver]
    undecided = node == fleet.undecided_at[driver]
    out[_EXIT_COST] = as_money(lens, move_cost(network, node, EXIT, undecided))
    out[_DISPATCHED] = offers.dispatched[driver]
    out[_HAS_RIDER] = offers.rider[driver] != NO_RIDER
    out[_IS_EXIT] = offered == EXIT
    out[_PAYMENT] = as_money(lens, offers.payment[driver])
    out[_COST] = as_money(lens, move_cost(network, node, offered, undecided))
    out[_PERIODS] = lens.squashed[1, network.periods[arc_of(network, node, offered)]]
    if offered != EXIT:
        out[OWN + offered * PER_LOCATION + _IS_OFFERED] = 1


@inlined
def _observe_places(
    network: Network,
    demand: Demand,
    time: int,
    node: int,
    prices: Ints,
    charges: Ints,
    lens: Lens,
    out: Features,
) -> None:
    """Each place, as a driver who is available at `node` sees it."""
    first, outlooks = time * network.places, out[OWN + network.places * PER_LOCATION + STAKES :]
    far = outlooks[network.places * PER_OUTLOOK :]
    for b in range(network.places):
        fields, now = out[OWN + b * PER_LOCATION :], lens.counts[first + b]
        fields[_HERE] = first + b == node
        fields[_DRIVERS_NOW] = as_count(lens, now[BEFORE] + now[AFTER])
        fields[_IDLE_NOW] = as_count(lens, now[IDLE_BEFORE] + now[IDLE_AFTER])
        arc = arc_of(network, node, b)
        arrival = network.head[arc]
        if arrival == OUT_OF_REACH:
            continue
        fields[_TRAVEL_TIME] = lens.squashed[1, network.periods[arc]]
        fields[_TRIP_COST] = as_money(lens, network.cost[arc])
        fields[_PRICE] = as_money(lens, prices[node - first, b])
        _observe_arrival(network, demand, arrival, lens, fields)
        if len(outlooks):
            outlook = outlooks[b * PER_OUTLOOK :]
            outlook[_BEFORE_NOW] = as_count(lens, now[BEFORE])
            outlook[_IDLE_BEFORE_NOW] = as_count(lens, now[IDLE_BEFORE])
            outlook[_SENT_FROM_HERE] = as_count(lens, lens.sent[node - first, b])
            outlook[_PRICE_WITHIN] = as_money(lens, prices[b, b])
            _observe_paying(network, demand, arrival, charges[b], lens, outlook)
        if len(far) >= network.places * PER_FAR:
            _observe_far(network, demand, arrival, charges[b], lens, far[b * PER_FAR :])


@inlined
def _observe_arrival(
    network: Network, demand: Demand, node: int, lens: Lens, fields: Features
) -> None:
    """The market that she would meet at `node`, and the one at that place a period later."""
    before, after = lens.counts[node, BEFORE], lens.counts[node, AFTER]
    willing = willing_riders(demand, node)
    fields[_RIVALS_BEFORE], fields[_RIVALS_AFTER] = as_count(lens, before), as_count(lens, after)
    fields[_RIDERS] = as_count(lens, willing)
    fields[_RATE] = as_money(lens, queue_rate(demand, node, before + after + 1))
    if before < willing:
        hers = demand.queue_destination[demand.queue_start[node] + before]
        fields[_TRIP_PERIODS] = lens.squashed[1, network.periods[arc_of(network, node, hers)]]
    later = node + network.places
    if later < sink_of(network):
        rivals = lens.counts[later, BEFORE] + lens.counts[later, AFTER]
        fields[_NEXT_RIVALS] = as_count(lens, rivals)
        fields[_NEXT_RIDERS] = as_count(lens, willing_riders(demand, later))
        fields[_NEXT_RATE] = as_money(lens, queue_rate(demand, later, rivals + 1))


@compiled
def _observe_paying(
    network: Network, demand: Demand, arrival: int, prices: Ints, lens: Lens, outlook: Features
) -> None:
    """Who would pay today's `prices` at a place, in three periods from her arrival."""
    for ahead, entry in enumerate(_PAYING):
        node = arrival + ahead * network.places
        if node >= network.horizon * network.places:
            return
        paying, leaving = _paying(network, demand, node, prices)
        outlook[entry], outlook[entry + 1] = as_count(lens, paying), as_count(lens, leaving)
        if ahead:
            outlook[entry + 2] = as_count(lens, lens.counts[node, BEFORE])
            outlook[entry + 3] = as_count(lens, lens.counts[node, AFTER])


@compiled
def _observe_far(
    network: Network, demand: Demand, arrival: int, prices: Ints, lens: Lens, far: Features
) -> None:
    """Who would pay today's `prices` at a place, in the periods that version 2 adds."""
    for entry in range(0, PER_FAR, 2):
        node = arrival + (_FIRST_FAR_LEAD + entry // 2) * network.places
        if node >= network.horizon * network.places:
            return
        paying, leaving = _paying(network, demand, node, prices)
        far[entry], far[entry + 1] = as_count(lens, paying), as_count(lens, leaving)


@inlined
def _paying(network: Network, demand: Demand, node: int, prices: Ints) -> tuple[int, int]:
    """The riders at a node who would pay these prices, and those of them who leave its place."""
    place, paying, leaving = node % network.places, 0, 0
    for k in range(unsigned(demand.queue_start[node]), unsigned(demand.queue_start[node + 1])):
        b = demand.queue_destination[k]
        would_pay = queue_value(network, demand, node, k) >= prices[unsigned(b)]
        paying, leaving = paying + would_pay, leaving + would_pay * (b != place)
    return paying, leaving


@inlined
def _count_rivals(
    network: Network, fleet: Fleet, offers: Offers, driver: int, watching: Ints, lens: Lens
) -> None:
    """Count all but `driver`. `lens.sent` is right only for the places of those `watching`."""
    first = fleet.time * network.places
    for node in range(unsigned(first), unsigned(len(lens.counts))):
        for column in range(COUNTS):  # Numba's assignment to a slice is many times slower.
            lens.counts[node, column] = 0
    for i in watching:
        if is_available(network, fleet.time, fleet.node[i]):
            lens.sent[fleet.node[i] - first] = 0
    for i in range(len(fleet.node)):
        if i != driver:
            _tally(network, fleet, offers, i, BEFORE if i < driver else AFTER, 1, lens)


@inlined
def _recount_rivals(
    network: Network, fleet: Fleet, offers: Offers, earlier: int, driver: int, lens: Lens
) -> None:
    """Turn the counts of an `earlier` driver's rivals into those of this driver's."""
    for i in range(earlier, driver):
        _tally(network, fleet, offers, i, BEFORE, 1, lens)
        _tally(network, fleet, offers, i + 1, AFTER, -1, lens)


@inlined
def _tally(
    network: Network, fleet: Fleet, offers: Offers, rival: int, side: int, step: int, lens: Lens
) -> None:
    """A rival counts where she is next available, and where her dispatch, if any, takes her."""
    node, b = fleet.node[unsigned(rival)], offers.destination[unsigned(rival)]
    lens.counts[unsigned(node), unsigned(side)] += step
    if not is_available(network, fleet.time, node):
        return
    if not offers.dispatched[unsigned(rival)]:
        lens.counts[unsigned(node), unsigned(IDLE_BEFORE + side)] += step
    elif b != EXIT:
        arrival = network.head[unsigned(arc_of(network, node, b))]
        lens.counts[unsigned(arrival), unsigned(side)] += step
        lens.sent[unsigned(node - fleet.time * network.places), unsigned(b)] += step
