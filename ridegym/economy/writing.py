"""An economy as the content of its file."""

from copy import deepcopy
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridegym.economy.model import City, Economy
from ridegym.economy.schema import FORMAT
from ridegym.money import TICKS, to_money


def economy_to_dict(economy: Economy) -> dict[str, Any]:
    names = economy.locations
    drivers = zip(*(column.tolist() for column in economy.drivers), strict=True)
    riders = zip(*(column.tolist() for column in economy.riders), strict=True)
    return {
        "format": FORMAT,
        **({"source": deepcopy(economy.source)} if economy.source else {}),
        "horizon": economy.horizon,
        "locations": list(names),
        "travel_time": _matrices(economy.city.travel_time),
        **_costs(economy.city),
        "drivers": [
            {"location": names[a], "time": t, "entered": entered, "count": len(list(alike))}
            for (a, t, entered), alike in groupby(drivers)
        ],
        "riders": [
            {"origin": names[a], "destination": names[b], "time": t, "value": to_money(value)}
            for a, b, t, value in riders
        ],
    }


def _matrices(by_period: NDArray[Any]) -> Any:
    return (by_period[0] if (by_period == by_period[0]).all() else by_period).tolist()


def _costs(city: City) -> dict[str, Any]:
    """Costs per period where they are proportional to time, else in full."""
    costs: dict[str, Any] = {}
    if (city.trip_cost == city.trip_cost[0, 0, 0] * city.travel_time).all():
        costs["trip_cost_per_period"] = to_money(city.trip_cost[0, 0, 0])
    else:
        costs["trip_cost"] = _matrices(city.trip_cost / TICKS)
    if (city.exit_cost == city.exit_cost[1] * np.arange(len(city.exit_cost))).all():
        costs["exit_cost_per_period"] = to_money(city.exit_cost[1])
    else:
        costs["exit_cost"] = (city.exit_cost / TICKS).tolist()
    return costs
