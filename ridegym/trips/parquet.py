"""Read a Parquet file a batch of rows at a time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa
from pyarrow import compute, parquet

from ridegym.errors import InputError, quoted

_BATCH_ROWS = 250_000


def read_header(path: Path) -> list[str]:
    with _opened(path) as file:
        return list(file.schema_arrow.names)


def read_batches(path: Path, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
    """These columns, each named by its number. The others may be of any type."""
    with _opened(path) as file:
        names = [file.schema_arrow.names[k] for k in columns]
        for batch in file.iter_batches(_BATCH_ROWS, columns=names):
            pairs = zip(columns, names, strict=True)
            yield pl.DataFrame({str(k): _plain(name, batch.column(name)) for k, name in pairs})


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file:
            yield parquet.ParquetFile(file, pre_buffer=False, buffer_size=2**20)
    except (pa.ArrowException, OSError, KeyError) as error:
        raise InputError(f"a damaged table: {str(error)[:200]}") from None


def _plain(name: str, column: Any) -> pl.Series:
    """In a type that polars has. It lacks wide decimals, and time zones that are bare offsets."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if isinstance(kind := column.type, pa.BaseExtensionType):
        return _plain(name, column.storage)
    if pa.types.is_decimal(kind):
        column = column.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_float16(kind):
        column = column.cast(pa.float64())
    elif pa.types.is_timestamp(kind) and re.fullmatch(r"[+-][01]\d:?[0-5]\d", kind.tz or ""):
        # Before version 22, pyarrow cannot apply such an offset itself.
        offset = datetime.strptime(kind.tz, "%z").utcoffset()
        shift = pa.scalar(offset, pa.duration(kind.unit))
        column = compute.add(column.cast(pa.timestamp(kind.unit)), shift)
    try:
        if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
            column = column.cast(pa.large_string())  # Older writers do not mark text as text.
        return pl.Series(column)
    except (pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError(f"the column {quoted(name)} holds {kind}, which cannot be read") from None
