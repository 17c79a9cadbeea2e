"""Read a Parquet file, or an Arrow table, a batch of rows at a time.

Polars alone will not do. It holds a whole row group in memory, which may be the whole file, and it
cannot read wide decimals, or times whose zone is a bare offset.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import polars as pl
import pyarrow as pa
from pyarrow import compute, parquet

from ridegym._tools.errors import InputError, quoted
from ridegym._tools.files.archives import Opener
from ridegym._tools.files.tables import OVERFULL, SAMPLE_ROWS, TableLine

_BATCH_ROWS = 250_000


class ArrowTable:
    separator: str | None = None
    has_header = True

    def __init__(self, table: Any) -> None:
        self._table = table
        self.header: list[str] = list(table.column_names)

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        chosen = self._table.select(columns)
        return _frames(chosen.to_batches(_BATCH_ROWS), {str(k): n for n, k in enumerate(columns)})

    def rows(self, columns: Sequence[int]) -> list[TableLine]:
        cells = zip(*(self._table.column(k).to_pylist() for k in columns), strict=True)
        return [TableLine(number, row) for number, row in enumerate(cells, 1)]

    def sample(self) -> list[list[str]]:
        return list(map(_texts, self._table.slice(0, SAMPLE_ROWS).columns))


class ParquetTable:
    separator: str | None = None
    has_header = True

    def __init__(self, source: Opener) -> None:
        self._source = source
        with self._opened() as file:
            self.header: list[str] = list(file.schema_arrow.names)

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        """The columns that are not asked for may be of any type."""
        names = {str(k): self.header[k] for k in columns}
        with self._opened() as file:
            yield from _frames(file.iter_batches(_BATCH_ROWS, columns=list(names.values())), names)

    def rows(self, columns: Sequence[int]) -> list[TableLine]:
        with self._opened() as file:
            return ArrowTable(file.read(use_threads=False)).rows(columns)

    def sample(self) -> list[list[str]]:
        with self._opened() as file:
            batch = next(file.iter_batches(SAMPLE_ROWS), None)
            return [_texts(batch.column(k)) if batch else [] for k in range(len(self.header))]

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            with self._source() as file:
                yield parquet.ParquetFile(file, pre_buffer=False, buffer_size=2**20)
        except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
            raise InputError(f"a damaged table: {str(error)[:200]}") from None


def _frames(batches: Iterable[Any], columns: dict[str, Any]) -> Iterator[pl.DataFrame]:
    """`columns` has, by its name in a frame, each column's name or number in a batch."""
    for batch in batches:
        plain = {k: _plain(batch.field(c).name, batch.column(c)) for k, c in columns.items()}
        yield pl.DataFrame(plain).with_columns(pl.lit(False).alias(OVERFULL))


def _texts(column: Any) -> list[str]:
    try:
        return [text for text in column.cast(pa.string()).to_pylist() if text]
    except pa.ArrowException:  # Such as a column of lists.
        return []


def _plain(name: str, column: Any) -> pl.Series:
    """In a type that polars has. It lacks wide decimals, and time zones that are bare offsets."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if isinstance(kind := column.type, pa.BaseExtensionType):
        return _plain(name, column.storage)
    if pa.types.is_decimal(kind):
        column = column.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_float16(kind) or pa.types.is_null(kind):
        column = column.cast(pa.float64())
    elif pa.types.is_timestamp(kind) and re.fullmatch(r"[+-][01]\d:?[0-5]\d", kind.tz or ""):
        # Before version 22, pyarrow cannot apply such an offset itself.
        offset = datetime.strptime(kind.tz, "%z").utcoffset()
        shift = pa.scalar(offset, pa.duration(kind.unit))
        clock = pl.Series(compute.add(column.cast(pa.timestamp(kind.unit)), shift))
        return clock.dt.to_string(f"%Y-%m-%d %H:%M:%S{kind.tz}")
    try:
        if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
            column = column.cast(pa.large_string())  # Older writers do not mark text as text.
        return pl.Series(column)
    except (pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError(f"the column {quoted(name)} holds {kind}, which cannot be read") from None
