"""The taximeter that suits a city, for mechanisms that need one."""

from typing import Any, NamedTuple

import numpy as np

from ridegym.arrays import Floats, Ints
from ridegym.money import TICKS

_CENT = TICKS // 100


class Meter(NamedTuple):
    """In ticks."""

    base_fare: int
    fare_per_period: int


def meter_from_costs(travel_time: Ints, trip_cost: Ints) -> Meter:
    """A one-period trip is priced at twice its cost: 2 + 4 in the paper's scenarios."""
    rate = float(np.median(trip_cost / travel_time)) or 3 * TICKS
    return Meter(round(rate * 2 / 3), round(rate * 4 / 3))


def fitted_meter(
    source: Any, periods: Ints, values: Ints, weights: Floats | None = None
) -> Meter | None:
    """If `source` is that of an import, the least-squares line through the fares, to the cent."""
    assumed = source.get("assumptions") if source else None
    multiple = assumed.get("value_multiple") if isinstance(assumed, dict) else None
    if not isinstance(multiple, int | float) or multiple <= 0 or not len(values):
        return None
    fare, length = (
        np.average(values / multiple, weights=weights),
        np.average(periods, weights=weights),
    )
    spread = np.average((periods - length) ** 2, weights=weights)
    together = np.average((periods - length) * values / multiple, weights=weights)
    # Neither part may be negative, and the mean fare is kept.
    slope = np.clip(together / spread if spread > 1e-9 else np.inf, 0, fare / length)
    return Meter(*(_CENT * round(part / _CENT) for part in (fare - slope * length, slope)))
