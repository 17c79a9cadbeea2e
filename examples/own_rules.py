"""Two rules of one's own. Name them as --mechanism examples.own_rules:floor, or :meter."""

import ridegym


def at_least_15(ride):
    return max(ride.pay, 15)


def crowded(trip):
    return (2 + 4 * trip.periods) * min(max(trip.riders / max(trip.drivers, 1), 1), 3)


floor = ridegym.with_pay("stp", at_least_15)
meter = ridegym.with_prices(crowded)
