"""Build an economy from trip records, with assumptions for what they do not show."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ridegym import limits
from ridegym.arrays import Ints
from ridegym.draws import RIDER_STREAM, mix, shuffled
from ridegym.economy.model import Economy
from ridegym.economy.schema import economy_from_dict
from ridegym.errors import InputError
from ridegym.files.validation import located
from ridegym.trips.options import ImportOptions
from ridegym.trips.records import Ledger, Records
from ridegym.trips.travel import travel_times
from ridegym.trips.window import OUTSIDE, clock_text, trips_in_window, window_start
from ridegym.trips.zones import assign_zones, read_lookup

_ASSUMED = {
    "value_multiple",
    "fare_per_hour",
    "unserved",
    "trip_cost_per_hour",
    "exit_cost_per_hour",
}
_FEW_RIDERS = 20
_DEAREST = 100
"""Times the median fare. One mistyped fare would otherwise be most of the welfare."""


def import_trips(path: Path, options: ImportOptions) -> Economy:
    """Its `source` has the settings, the assumptions, and the account of every row."""
    lookup, ledger = read_lookup(options), Ledger()
    with located(str(path)):
        records = Records(path, options)
        start = window_start(records, options)
        trips = _some(trips_in_window(records, start, options, ledger), ledger)
        is_usual = pl.col("fare") <= _DEAREST * pl.col("fare").median()
        trips = ledger.keep(trips, is_usual, f"fare above {_DEAREST} times the median")
        trips, names = assign_zones(trips, lookup, options, ledger)
        travel = travel_times(_some(trips, ledger), names, options.period_seconds)
        periods = travel.periods[trips["origin"].to_numpy(), trips["destination"].to_numpy()]
        trips = trips.with_columns(end=pl.col("time") + pl.Series(periods))
        ends_in_time = pl.col("end") <= options.periods
        trips = _some(ledger.keep(trips, ends_in_time, "ends after the window"), ledger)
        if len(trips) < _FEW_RIDERS:
            warnings.warn(
                f"too sparse to say much: only {len(trips)} of {ledger.rows} trips are kept",
                stacklevel=1,
            )
        source = {"layout": records.layout.name, "columns": records.column_keys}
        source["start"] = clock_text(start)
        content = _content(trips, names, options) | {"travel_time": travel.periods.tolist()}
        content["source"] = source | _account(content, len(trips), options, ledger)
        content["source"]["travel_times"] = travel.pairs
        return economy_from_dict(content)


def _some(trips: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    if trips.is_empty():
        if not ledger.rows:
            raise InputError("has a header, but no trips")
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in ledger.reasons.items())
        advice = ". Without --start, the busiest window is taken" * (OUTSIDE in ledger.dropped)
        raise InputError(
            f"too sparse to import: none of its {ledger.rows:,} trips is left ({reasons}){advice}"
        )
    return trips


def _content(trips: pl.DataFrame, names: list[str], options: ImportOptions) -> dict[str, Any]:
    hours = options.period_seconds / 3600
    fleet = _peak_in_progress(trips) if options.drivers is None else options.drivers
    drivers = _apportion(fleet, np.bincount(trips["origin"].to_numpy(), minlength=len(names)))
    return {
        "horizon": options.periods,
        "locations": names,
        "trip_cost_per_period": options.trip_cost_per_hour * hours,
        "exit_cost_per_period": options.exit_cost_per_hour * hours,
        "drivers": [{"location": name, "count": n} for name, n in zip(names, drivers, strict=True)],
        "riders": [
            {"origin": names[a], "destination": names[b], "time": time, "value": value}
            for time, a, b, value in _riders(trips, options).iter_rows()
        ],
    }


def _riders(trips: pl.DataFrame, options: ImportOptions) -> pl.DataFrame:
    """Those who went unserved are taken to be like those who were served."""
    total = round(len(trips) * (1 + options.unserved))
    if total > limits.MOST_RIDERS:
        raise InputError(f"{total:,} riders are more than the limit of {limits.MOST_RIDERS:,}")
    value = (pl.col("fare") * options.value_multiple).round(4)
    served = trips.select("time", "origin", "destination", value).sort(pl.all())
    if total == len(served):
        return served
    return served[np.resize(shuffled(len(served), mix(RIDER_STREAM, 2)), total)].sort(pl.all())


def _peak_in_progress(trips: pl.DataFrame) -> int:
    """No smaller fleet could have carried all the recorded riders."""
    time, end = trips["time"].to_numpy(), trips["end"].to_numpy()
    return int((np.bincount(time, minlength=end.max() + 1) - np.bincount(end)).cumsum().max())


def _apportion(total: int, weights: Ints) -> list[int]:
    """By largest remainder."""
    shares, remainders = np.divmod(total * weights, weights.sum())
    shares[np.argsort(-remainders, kind="stable")[: total - shares.sum()]] += 1
    return list(map(int, shares))


def _account(
    content: dict[str, Any], riders: int, options: ImportOptions, ledger: Ledger
) -> dict[str, Any]:
    fleet = sum(entry["count"] for entry in content["drivers"])
    return {
        "periods": options.periods,
        "period_minutes": options.period_seconds / 60,
        "zones": len(content["locations"]),
        "assumptions": options.model_dump(include=_ASSUMED) | {"drivers": fleet},
        "rows": ledger.rows,
        "riders": riders,
        "dropped": ledger.reasons,
        "added_riders": len(content["riders"]) - riders,
    }
