"""The rows of a trip table in one form, and an account of those that are dropped."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from ridegym.errors import InputError, quoted
from ridegym.files.numbers import MISSING
from ridegym.trips import cells
from ridegym.trips.conventions import Conventions
from ridegym.trips.dates import DAY
from ridegym.trips.durations import at_speed, from_table, read_travel_times
from ridegym.trips.layouts import COORDINATES, ZONES, expected_keys, recognise
from ridegym.trips.options import ImportOptions
from ridegym.trips.tables import OVERFULL, open_table

_LONGEST_TRIP_HOURS = 6


class Ledger:
    """Each row that is dropped is counted once, under the first reason that applies."""

    def __init__(self) -> None:
        self.rows = 0
        self.dropped: Counter[str] = Counter()
        self.refunds: list[pl.DataFrame] = []
        """The rows with a negative fare."""

    def keep(self, trips: pl.DataFrame, wanted: pl.Expr | pl.Series, reason: str) -> pl.DataFrame:
        kept = trips.filter(wanted)
        self.dropped += Counter({reason: len(trips) - len(kept)})
        return kept

    @property
    def reasons(self) -> dict[str, int]:
        return dict(sorted(self.dropped.items(), key=lambda item: (-item[1], item[0])))


class Records:
    def __init__(self, path: Path, options: ImportOptions) -> None:
        self._table = open_table(path, expected_keys(options), options.encoding)
        self.layout, self._options = recognise(self._table, options), options
        self.conventions = Conventions(self._table, self.layout, options)
        self._first_offset: int | None = None
        path_of_times = options.travel_times
        self.travel_times = read_travel_times(path_of_times, options) if path_of_times else None

    @property
    def column_names(self) -> dict[str, str]:
        return {role: self._table.header[k] for role, k in self.layout.columns.items()}

    def sound_trips(self, ledger: Ledger) -> Iterator[pl.DataFrame]:
        """Batches with `time` and `seconds`, `fare`, and either the zones or the coordinates."""
        for batch in self._table.batches(sorted(set(self.layout.columns.values()))):
            aligned = ledger.keep(batch, ~pl.col(OVERFULL), "more cells than the header")
            trips = self._read(aligned)
            if not ledger.rows:
                self._refuse_unreadable(aligned, trips)
            ledger.rows += len(batch)
            ledger.refunds.append(trips.filter(pl.col("fare") < 0))
            for reason, wanted in self._checks().items():
                trips = ledger.keep(trips, wanted, reason)
            yield trips

    def _read(self, batch: pl.DataFrame) -> pl.DataFrame:
        given = {role: batch[str(k)] for role, k in self.layout.columns.items()}
        mark = self.conventions.decimal_mark
        places = {role: cells.zone_ids(given[role]) for role in ZONES if role in given}
        places |= {role: cells.numbers(given[role], None) for role in COORDINATES if role in given}
        time, offset = self._times(given["pickup_time"], given.get("pickup_date"))
        seconds = self._seconds(given, time, offset, pl.DataFrame(places))
        if self._options.fare_per_hour is None:
            fare = cells.numbers(given["fare"], partial(mark, "fare"))
        else:
            fare = seconds * self._options.fare_per_hour / 3600
        total = {"total": cells.numbers(given["total"], None)} if "total" in given else {}
        time = self._on_one_clock(time, offset)
        return pl.DataFrame({"time": time, "seconds": seconds, "fare": fare, **places, **total})

    def _times(self, column: pl.Series, dates: pl.Series | None) -> tuple[pl.Series, pl.Series]:
        order, unit = self.conventions.date_order, self._options.time_unit
        time, offset = cells.times(cells.with_dates(column, dates), order, unit)
        if dates is not None and (unit in cells.UNITS or isinstance(column.dtype, pl.Duration)):
            time += cells.times(dates, order)[0]
        return time, offset

    def _seconds(
        self, given: dict[str, pl.Series], time: pl.Series, offset: pl.Series, places: pl.DataFrame
    ) -> pl.Series:
        if self.travel_times is not None:
            return from_table(places, self.travel_times)
        if self._options.speed:
            return at_speed(places, self._options.speed)
        if "dropoff_time" not in given:
            role = "seconds" if "seconds" in given else "minutes"
            mark = partial(self.conventions.decimal_mark, role)
            return cells.durations(given[role], mark, cells.UNITS[role])
        day = given.get("pickup_date")
        end, end_offset = self._times(given["dropoff_time"], given.get("dropoff_date", day))
        is_clock = day is not None or self._options.time_unit in cells.UNITS
        if is_clock and "dropoff_date" not in given:  # She may arrive after midnight.
            end += (end < time - DAY // 2).cast(pl.Int64) * DAY
        return ((end - end_offset) - (time - offset)).cast(pl.Float64)

    def _on_one_clock(self, time: pl.Series, offset: pl.Series) -> pl.Series:
        """Times in another time zone are moved to the first row's. Summer time stays as written."""
        if self._first_offset is None:
            self._first_offset = next(iter(offset.filter(time.is_not_null())), None)
        ahead = offset - (self._first_offset or 0)
        return time - ahead * (ahead.abs() > 3600)

    def _refuse_unreadable(self, batch: pl.DataFrame, trips: pl.DataFrame) -> None:
        """If the first rows have no time or no fare at all, the column is wrong, not the rows."""
        for role, name in (("pickup_time", "time"), ("fare", "fare")):
            if (k := self.layout.columns.get(role)) is not None and trips[name].is_null().all():
                for text in cells.as_text(batch[str(k)]).drop_nulls().unique(maintain_order=True):
                    if text.lower() not in MISSING:
                        column = quoted(self._table.header[k])
                        raise InputError(f"cannot read {quoted(text)} in {column} as a {name}")

    def _checks(self) -> dict[str, pl.Expr]:
        seconds, fare = pl.col("seconds"), pl.col("fare")
        checks = {
            "pickup time missing or unreadable": pl.col("time").is_between(-(2**35), 2**37),
            "duration missing or unreadable": seconds.is_not_null(),
            "duration of 0 or less": seconds > 0,
            f"duration above {_LONGEST_TRIP_HOURS} hours": seconds <= _LONGEST_TRIP_HOURS * 3600,
            "fare missing or unreadable": fare.is_finite(),
            "fare of 0 or less": fare > 0,
        }
        if "origin" in self.layout.columns:
            is_unknown = pl.col(ZONES).is_in(list(self.layout.unknown_zones))
            checks["zone missing"] = pl.all_horizontal(pl.col(ZONES).is_not_null())
            return checks | {"zone unknown": ~pl.any_horizontal(is_unknown)}
        latitudes, longitudes = pl.col(COORDINATES[::2]).abs(), pl.col(COORDINATES[1::2]).abs()
        on_earth = pl.all_horizontal(latitudes <= 90, longitudes <= 180, pl.col(COORDINATES) != 0)
        return checks | {"coordinates missing, 0 or impossible": on_earth}
