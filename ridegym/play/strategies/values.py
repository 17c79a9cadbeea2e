"""What it is worth to a driver to arrive at a node: a weighted sum of what she will meet there.

Each node has its own weights, which the solver learns. Counts are in crowds, that is, drivers for
each place, so that the same weights serve a fleet of another size.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import Floats, Ints
from ridegym._tools.compiler import compiled, inlined, unsigned
from ridegym.economy.demand import Demand, queue_rate, queue_value
from ridegym.economy.network import Network, arc_of
from ridegym.game.state import Offers
from ridegym.game.totals import COUNT, FIRST_NAMED, MONEY, TOP, UNIT, total_after

LEADS = 5
"""Nodes that are more periods ahead than this are treated as if they were this far."""

(
    CONSTANT,
    FLEET,  # The share of the drivers who have not gone.
    FAR,  # 1 if she arrives later than in the next period.
    RIVALS_EARLIER,  # Those due at the same place in the period before hers.
    FLEET_EARLIER,  # The share of all drivers who are due anywhere in that period,
    FLEET_THEN,  # in hers,
    FLEET_NEXT,  # and in the one after.
    RATE_ONWARD,  # How far the rates on a driver's usual way from there exceed the usual ones.
    SERVED_ONWARD,  # The same for her chances of a rider.
    RIVALS,
    RATE,  # The surplus per period at which the node clears.
    CAPPED_RATE,
    FAR_RATE,
    SERVED,  # Her chance of a rider, if all drivers there have the same.
    LEAVING,  # Her chance of a rider who goes elsewhere.
    LEAVING_RATE,
    MARKUP,  # Her chance of a rider, times what a trip there pays over its cost.
    SERVED_IN_TURN,  # The chances again, if drivers are served in the order of their numbers.
    LEAVING_IN_TURN,
    RIVALS_NEXT,  # The same place, one period after hers.
    RATE_NEXT,
    SERVED_NEXT,
    RIVALS_LATER,  # The same place, two periods after hers.
    RATE_LATER,
    SERVED_LATER,
) = range(MARKET_FEATURES := 25)
"""So many features describe the node. The others describe her running totals."""
_PER_TOTAL, _STEPS = 2, 8
"""Every total has two features, and one that a rule names has the steps besides."""
FEATURES = MARKET_FEATURES + FIRST_NAMED * _PER_TOTAL
"""Under a rule that names no totals."""
PER_NAMED_TOTAL = _PER_TOTAL + _STEPS
NO_PLANS = np.zeros((0, 3), np.int64)


class Values(NamedTuple):
    """All that a strategy has learnt. Money is in ticks."""

    weights: Floats
    """By class of driver, node and feature. Classes divide the drivers by their numbers."""
    latecomers: Floats
    """By periods ahead less one, and node: the drivers who usually set out for it later."""
    lowest_prices: Ints
    """By node and destination. A rider who values her trip at less is never served."""
    flows: Floats
    """By node and move, exiting first: the drivers who usually make it."""
    usual: Floats
    """By node, its usual clearing rate, and the usual chance of a rider there."""
    unit: float
    """What a driver is usually paid for a period."""
    temperature: float
    """An action's chance falls with its worth, to none at this much less than the best."""
    share: float
    """The share of the drivers whom she expects to be strategic. The others accept."""
    plans: Ints = NO_PLANS
    """Rows of a driver, a node and the action that she takes there, whatever the values say."""


(
    PAYING,  # The riders who would pay the lowest price,
    MEAN_MARKUP,  # and that price's mean excess over cost.
    TODAY,  # Two figures, as in `usual`, if the usual drivers come.
    _,
    _ONWARD,  # The same two, less the usual ones, summed over a driver's usual way from here.
    _,
) = range(NODE_COLUMNS := 6)


class Prospects(NamedTuple):
    """What is known now of the nodes ahead."""

    due: Floats
    """By class and node, the drivers who are due there."""
    arrivals: Floats
    """By time, the drivers who are due anywhere."""
    riders: Floats
    """By node, the columns from PAYING on."""
    leaving: Floats
    """By place in the queues, the riders at that node, up to this one, who go elsewhere."""
    fleet: Floats
    """Two numbers: the drivers for each place, and the share of the drivers who have not gone."""


CROWD, ACTIVE = range(2)


@inlined
def class_of(values: Values, driver: int, drivers: int) -> int:
    return driver * len(values.weights) // drivers


@compiled
def survey_riders(
    network: Network, demand: Demand, values: Values, time: int, prospects: Prospects
) -> None:
    """Fill in `prospects.riders` for all later nodes, from the last one back."""
    places, end, table = network.places, network.horizon * network.places, prospects.riders
    for node in range(end - 1, (time + 1) * places - 1, -1):
        _count_riders(network, demand, values, node, prospects)
        flows, total, rate, served = values.flows[node], values.flows[node, 0], 0.0, 0.0
        for b in range(places):
            head, flow = network.head[unsigned(arc_of(network, node, b))], flows[b + 1]
            total += flow
            if flow and 0 <= head < end:
                there, usual = table[unsigned(head)], values.usual[unsigned(head)]
                rate += flow * (there[_ONWARD] + there[TODAY] - usual[0])
                served += flow * (there[_ONWARD + 1] + there[TODAY + 1] - usual[1])
        here, drivers = table[node], max(total * prospects.fleet[CROWD], 1.0)
        here[_ONWARD], here[_ONWARD + 1] = rate / max(total, 1e-9), served / max(total, 1e-9)
        here[TODAY] = _capped(_rate(demand, node, drivers) / values.unit)
        here[TODAY + 1] = min(here[PAYING] / drivers, 1.0)


@inlined
def total_arrivals(network: Network, time: int, prospects: Prospects) -> None:
    prospects.arrivals[time:] = 0
    for later in range(time + 1, network.horizon):
        for node in range(later * network.places, (later + 1) * network.places):
            prospects.arrivals[later] += due_at(prospects, node)


@inlined
def _count_riders(
    network: Network, demand: Demand, values: Values, node: int, prospects: Prospects
) -> None:
    paying, markup, leaving, place = 0, 0, 0, node % network.places
    for k in range(unsigned(demand.queue_start[node]), unsigned(demand.queue_start[node + 1])):
        b = demand.queue_destination[k]
        leaving += b != place
        prospects.leaving[k] = leaving
        price = values.lowest_prices[node, b]
        if queue_value(network, demand, node, k) >= price:
            paying, markup = paying + 1, markup + price - network.cost[arc_of(network, node, b)]
    prospects.riders[node, PAYING] = paying
    prospects.riders[node, MEAN_MARKUP] = markup / max(paying, 1) / values.unit


@inlined
def describe_surroundings(
    network: Network,
    demand: Demand,
    values: Values,
    prospects: Prospects,
    time: int,
    node: int,
    features: Floats,
) -> None:
    """Fill in the features that do not depend on how many rivals she meets at `node` itself."""
    places, crowd = network.places, prospects.fleet[CROWD]
    ahead = node // places - time
    features[CONSTANT], features[FLEET], features[FAR] = 1, prospects.fleet[ACTIVE], ahead > 1
    features[RIVALS_EARLIER] = _capped(due_at(prospects, node - places) / crowd) if ahead > 1 else 0
    for k in range(3):
        features[FLEET_EARLIER + k] = prospects.arrivals[time + ahead - 1 + k] / (crowd * places)
    features[RATE_ONWARD] = prospects.riders[node, _ONWARD]
    features[SERVED_ONWARD] = prospects.riders[node, _ONWARD + 1]
    for step, first in ((1, RIVALS_NEXT), (2, RIVALS_LATER)):
        later, due, rate, served = node + step * places, 0.0, 0.0, 0.0
        if later < network.horizon * places:
            due = due_at(prospects, later)
            drivers = due + _latecomers(values, ahead + step, later) * crowd + 1
            rate = _rate(demand, later, drivers) / values.unit
            served = min(prospects.riders[later, PAYING] / drivers, 1.0)
        features[first], features[first + 1] = _capped(due / crowd), _capped(rate)
        features[first + 2] = served


@inlined
def describe_arrival(
    demand: Demand,
    values: Values,
    prospects: Prospects,
    ahead: int,
    node: int,
    group: int,
    rivals: float,
    features: Floats,
) -> None:
    """Fill in the node's other features, if `rivals` of her class `group` are due there."""
    crowd, paying = prospects.fleet[CROWD], prospects.riders[node, PAYING]
    classes = len(prospects.due)
    late, before, due = _latecomers(values, ahead, node) * crowd, 0.0, rivals
    for other in range(classes):
        before += prospects.due[other, node] if other < group else 0.0
        due += prospects.due[other, node] if other != group else 0.0
    drivers = due + late + 1
    rate = _rate(demand, node, drivers) / values.unit
    served = min(paying / drivers, 1.0)
    leaving = _leaving(demand, prospects, node, min(paying, drivers)) / drivers
    features[RIVALS], features[RATE], features[CAPPED_RATE] = (
        _capped(due / crowd),
        rate,
        rate / (1 + rate),
    )
    features[FAR_RATE], features[LEAVING_RATE] = rate * (ahead > 1), rate * leaving
    features[SERVED], features[LEAVING] = served, leaving
    features[MARKUP] = served * prospects.riders[node, MEAN_MARKUP]
    features[SERVED_IN_TURN] = features[LEAVING_IN_TURN] = 0
    if classes > 1:
        before, peers = before + late * group / classes, rivals + late / classes + 1
        first, last = min(before, paying), min(before + peers, paying)
        features[SERVED_IN_TURN] = (last - first) / peers
        features[LEAVING_IN_TURN] = (
            _leaving(demand, prospects, node, last) - _leaving(demand, prospects, node, first)
        ) / peers


@inlined
def describe_totals(
    offers: Offers, driver: int, follows: bool, periods: int, unit: float, features: Floats
) -> None:
    """Fill in her running totals, as they will be after a move of so many `periods`.

    A strategy has no features for the totals that its own rule did not name.
    """
    features[MARKET_FEATURES:] = 0
    start = MARKET_FEATURES
    for k in range(offers.totals.shape[1]):
        end = start + (_PER_TOTAL if k < FIRST_NAMED else PER_NAMED_TOTAL)
        if end <= len(features):
            total = offers.totals[driver, k]
            _describe_total(total, total_after(total, follows, periods), unit, features[start:end])
        start = end


@inlined
def _describe_total(total: Ints, amount: int, unit: float, features: Floats) -> None:
    """Each step rises by 1 over its part of the total's range, so weights can make any curve."""
    level, zero = float(amount), 0
    if total[UNIT] == MONEY:  # Half of the steps lie below 0, and they reach to 10 units.
        features[0], features[1] = amount > 0, math.asinh(amount / unit)
        level, zero = features[1] * _STEPS / 6, _STEPS // 2
    elif total[UNIT] != COUNT:
        features[0], features[1] = amount > 0, amount
    elif total[TOP] > 0:
        features[0], features[1] = amount / total[TOP], amount + 1 == total[TOP]
        level = amount / max(total[TOP] / _STEPS, 1.0)
    for step in range(len(features) - _PER_TOTAL):
        features[_PER_TOTAL + step] = min(max(level + zero - step, 0.0), 1.0) - (step < zero)


def feature_count(total_names: Sequence[str]) -> int:
    return FEATURES + PER_NAMED_TOTAL * len(total_names)


def with_room_for(values: Values, total_names: Sequence[str]) -> Values:
    """With weights for just so many named totals. Those that it had none for are worth 0."""
    count = feature_count(total_names)
    weights = np.zeros((*values.weights.shape[:2], count))
    weights[..., : values.weights.shape[2]] = values.weights[..., :count]
    return values._replace(weights=weights)


@inlined
def weighted(weights: Floats, features: Floats, start: int, end: int) -> float:
    total = 0.0
    for k in range(unsigned(start), unsigned(end)):
        total += weights[k] * features[k]
    return total


@inlined
def due_at(prospects: Prospects, node: int) -> float:
    total = 0.0
    for group in range(len(prospects.due)):
        total += prospects.due[group, unsigned(node)]
    return total


@inlined
def usually_due(values: Values, prospects: Prospects, ahead: int, node: int) -> float:
    """The drivers who have usually set out for a node, so many periods `ahead` of its time."""
    total = -_latecomers(values, ahead, node)
    for flow in values.flows[unsigned(node)]:
        total += flow
    return float(total * prospects.fleet[CROWD])


@inlined
def _capped(amount: float) -> float:
    """About the same while it is small, and always below 4, so that no weight is stretched far."""
    return amount / (1 + amount / 4)


@inlined
def _latecomers(values: Values, ahead: int, node: int) -> float:
    return float(values.latecomers[unsigned(min(ahead, LEADS) - 1), unsigned(node)])


@inlined
def _rate(demand: Demand, node: int, drivers: float) -> float:
    """The clearing rate, for a number of drivers that need not be whole."""
    whole = int(drivers)
    low, high = queue_rate(demand, node, whole), queue_rate(demand, node, whole + 1)
    return low + (high - low) * (drivers - whole)


@inlined
def _leaving(demand: Demand, prospects: Prospects, node: int, riders: float) -> float:
    """How many of the node's first `riders` go elsewhere."""
    whole, start = int(riders), demand.queue_start[node]
    low = prospects.leaving[unsigned(start + whole - 1)] if whole else 0.0
    if riders == whole:
        return float(low)
    return float(low + (prospects.leaving[unsigned(start + whole)] - low) * (riders - whole))
