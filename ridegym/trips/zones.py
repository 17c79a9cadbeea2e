"""Choose an economy's places: the busiest zones, groups of them, or clusters of coordinates."""

import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl
from scipy.cluster.vq import kmeans2, vq

from ridegym.errors import InputError, quoted
from ridegym.files.validation import located
from ridegym.trips import cells
from ridegym.trips.layouts import COORDINATES, ZONES, column_named
from ridegym.trips.options import ImportOptions
from ridegym.trips.records import Ledger
from ridegym.trips.tables import OVERFULL, header_key, open_table

_COVERAGE, _MOST_BY_DEFAULT = 0.9, 40
_CLUSTERS, _TRIPS_A_CLUSTER, _POINTS_FITTED = 20, 50, 50_000
_KM_A_DEGREE, _FARTHEST_KM = 111.2, 150
_ID_KEYS, _NAME_KEYS = ("locationid", "zoneid", "areanumber", "id"), ("zone", "name", "community")


def read_lookup(options: ImportOptions) -> dict[str, str] | None:
    """The place of each zone id. Zones share a place only if they are to be grouped."""
    if options.name_by and options.group_by:
        raise InputError("give --name-by or --group-by, not both")
    column = options.group_by or options.name_by
    if options.lookup is None:
        if column:
            raise InputError("--name-by and --group-by need a --lookup table")
        return None
    with located(str(options.lookup)):
        names = _read_names(options.lookup, column, options.encoding)
    uses = Counter(() if options.group_by else names.values())
    return {zone: f"{name} ({zone})" if uses[name] > 1 else name for zone, name in names.items()}


def _read_names(path: Path, column: str | None, encoding: str | None) -> dict[str, str]:
    table = open_table(path, {*_ID_KEYS, *_NAME_KEYS, header_key(column or "zone")}, encoding)
    keys = list(map(header_key, table.header))
    if len(keys) < 2:
        raise InputError("a lookup table needs a column of zone ids, and one of names")
    ids = next((keys.index(key) for key in _ID_KEYS if key in keys), 0)
    usual = next((keys.index(key) for key in _NAME_KEYS if key in keys), int(ids == 0))
    wanted = column_named(table.header, column) if column else usual
    names: dict[str, str] = {}
    for batch in table.batches(sorted({ids, wanted})):
        if batch[OVERFULL].any():
            raise InputError("a row has more cells than the header")
        zones, texts = cells.zone_ids(batch[str(ids)]), cells.as_text(batch[str(wanted)])
        for zone, name in zip(zones, texts, strict=True):  # Here NA is a name, as in New York's.
            if zone and name and names.setdefault(zone, name) != name:
                raise InputError(f"the zone {quoted(zone)} is listed twice")
    return names


def assign_zones(
    trips: pl.DataFrame, lookup: dict[str, str] | None, options: ImportOptions, ledger: Ledger
) -> tuple[pl.DataFrame, list[str]]:
    """The trips with `origin` and `destination` as numbers, and the places, busiest first."""
    count = options.zones
    if "origin" not in trips.columns:
        if lookup is not None:
            raise InputError("--lookup needs zone ids, but this import clusters coordinates")
        trips = _cluster(trips, count, ledger)
        count = count or _CLUSTERS
    elif lookup is not None:
        listed = pl.all_horizontal(pl.col(ZONES).is_in(list(lookup)))
        trips = ledger.keep(trips, listed, "zone not in the lookup table")
        trips = trips.with_columns(pl.col(ZONES).replace(lookup))
    if trips.is_empty():
        return trips, []
    ends = Counter(dict(pl.concat([trips[end] for end in ZONES]).value_counts().rows()))
    names = sorted(ends, key=lambda name: (-ends[name], name))
    if len({name.casefold() for name in names}) < len(names):
        warnings.warn("some zones differ only in letter case, and are kept apart", stacklevel=1)
    trips = trips.with_columns(pl.col(ZONES).replace_strict(names, range(len(names))))
    needed = pl.max_horizontal(ZONES) + 1
    count = count or min(
        trips.select(needed.quantile(_COVERAGE, "higher")).item(), _MOST_BY_DEFAULT
    )
    return ledger.keep(trips, needed <= count, "outside the chosen zones"), names[: int(count)]


def _cluster(trips: pl.DataFrame, count: int | None, ledger: Ledger) -> pl.DataFrame:
    """k-means on both ends of the trips. A place is named after its centre."""
    degrees = trips.select(COORDINATES).to_numpy().round(6).reshape(-1, 2, 2)
    middle = np.median(degrees.reshape(-1, 2), axis=0)
    scale = _KM_A_DEGREE * np.array([1, np.cos(np.radians(middle[0]))])
    km = (degrees - middle) * scale
    is_near = np.linalg.norm(km, axis=2).max(axis=1) <= _FARTHEST_KM
    trips = ledger.keep(trips, pl.Series(is_near), f"over {_FARTHEST_KM} km from the city's middle")
    if trips.is_empty():
        return trips
    points = km[is_near].reshape(-1, 2)
    fitted = points[np.lexsort(points.T)][:: 1 + len(points) // _POINTS_FITTED]
    count = count or min(max(len(trips) // _TRIPS_A_CLUSTER, 2), _CLUSTERS)
    count = min(count, len(np.unique(fitted, axis=0)))
    with warnings.catch_warnings(action="ignore"):  # An empty cluster just makes no place.
        centres, _ = kmeans2(fitted, count, iter=30, minit="++", rng=np.random.default_rng(0))
    names = pl.Series([_place_name(*(middle + centre / scale)) for centre in centres])
    origins, destinations = vq(points, centres)[0].reshape(-1, 2).T
    return trips.with_columns(origin=names.gather(origins), destination=names.gather(destinations))


def _place_name(latitude: float, longitude: float) -> str:
    north, east = "N" if latitude >= 0 else "S", "E" if longitude >= 0 else "W"
    return f"{abs(latitude):.4f}{north} {abs(longitude):.4f}{east}"
