"""The positions of places, from their outlines in GeoJSON or a Shapefile."""

import struct
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import polars as pl
import shapefile
import shapely
from shapely.geometry import shape

from ridegym.errors import InputError, quoted
from ridegym.files.reading import read_document
from ridegym.files.validation import located
from ridegym.trips.cells import zone_ids
from ridegym.trips.lookup import ID_KEYS, NAME_KEYS
from ridegym.trips.tables import header_key, is_row_numbers

Feature = tuple[dict[str, Any], Any]
"""Its properties, and its geometry."""
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError)


def read_positions(
    path: Path, names: Sequence[str], lookup: Mapping[str, str], id_by: str | None
) -> dict[str, list[float]]:
    """The centroid of each place's outlines, in the file's own units."""
    with located(str(path)):
        features = _features(path)
        places = {name: name for name in names} | {z: n for z, n in lookup.items() if n in names}
        zones = _zones(features, places, id_by)
    outlines: dict[str, list[Any]] = {}
    for zone, (_, geometry) in zip(zones, features, strict=True):
        if zone in places:
            outlines.setdefault(places[zone], []).append(geometry)
    if missing := [name for name in names if name not in outlines]:
        listed = ", ".join(map(quoted, missing[:5])) + ", ..." * (len(missing) > 5)
        warnings.warn(f"{path} has no shape for {listed}, so maps leave them out", stacklevel=1)
    centres = {
        name: shapely.GeometryCollection(outlines[name]).centroid
        for name in names
        if name in outlines
    }
    return {name: [round(point.x, 6), round(point.y, 6)] for name, point in centres.items()}


def _features(path: Path) -> list[Feature]:
    if path.is_dir():
        path = next(iter(sorted(path.glob("*.[sS][hH][pP]"))), path / "*.shp")
    try:
        if path.suffix.lower() in (".shp", ".dbf", ".shx", ".zip"):
            # As a Path, because the library would fetch a string that looks like an address.
            with shapefile.Reader(path.resolve(strict=True), encodingErrors="replace") as reader:
                content = reader.__geo_interface__
        else:
            content = read_document(path)
        found = [f for f in content["features"] if f.get("geometry")]
        features = [
            ({"id": f.get("id")} | (f.get("properties") or {}), shape(f["geometry"])) for f in found
        ]
        return [each for each in features if not each[1].is_empty]
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    except (
        shapefile.ShapefileException,
        shapely.errors.ShapelyError,
        struct.error,
        BadZipFile,
        *_MALFORMED,
    ):
        raise InputError("not a GeoJSON FeatureCollection, or a Shapefile with its .dbf") from None


def _zones(features: list[Feature], places: Mapping[str, str], id_by: str | None) -> list[str]:
    """Each feature's id or name. Small numbers match by chance, so only usual names are tried."""
    fields = {header_key(key): key for properties, _ in features for key in properties}
    usual = [key for key in (*ID_KEYS, *NAME_KEYS) if key in fields]
    asked = [header_key(id_by)] if id_by and header_key(id_by) in fields else []
    for key in [*asked, *usual, *(key for key in fields if not is_row_numbers(key))]:
        texts = [None if (v := each.get(fields[key])) is None else str(v) for each, _ in features]
        zones = zone_ids(pl.Series(texts, dtype=pl.String)).fill_null("").to_list()
        matched = {zone for zone in zones if zone in places}
        if matched and (key in (*asked, *usual) or not all(map(str.isdecimal, matched))):
            return zones
    listed = ", ".join(map(quoted, fields.values()))
    raise InputError(
        f"cannot tell which field has the zones' ids or names: give --id-by, from {listed}"
    )
