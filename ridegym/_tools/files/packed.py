"""A large array of numbers inside a JSON file. As a list it would take several times the memory."""

import base64
import math
import zlib
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ridegym._tools.files.validation import Schema, Whole

_MOST_ENTRIES, _BYTES_EACH = 200_000_000, 8


class PackedArray(Schema):
    shape: Annotated[list[Annotated[Whole, Field(ge=1)]], Field(min_length=1, max_length=3)]
    dtype: Literal["<i8", "<f8"]
    data: str
    """The entries row by row, compressed by zlib, in base 64."""

    @classmethod
    def of(cls, array: NDArray[Any]) -> Self:
        dtype: Literal["<i8", "<f8"] = "<i8" if array.dtype.kind == "i" else "<f8"
        packed = zlib.compress(np.ascontiguousarray(array, dtype).data, level=1)
        return cls(shape=list(array.shape), dtype=dtype, data=base64.b64encode(packed).decode())

    def array(self) -> NDArray[Any]:
        """Raises ValueError if the data is damaged. It unpacks no more than the shape allows."""
        if (entries := math.prod(self.shape)) > _MOST_ENTRIES:
            raise ValueError(f"a table may have at most {_MOST_ENTRIES:,} numbers")
        unpacker, size = zlib.decompressobj(), entries * _BYTES_EACH
        try:
            content = unpacker.decompress(base64.b64decode(self.data), size + 1)
        except (zlib.error, ValueError):
            content = b""
        if len(content) != size or not unpacker.eof:
            raise ValueError(f"its data is damaged, or is not that of {entries:,} numbers")
        return np.frombuffer(content, self.dtype).reshape(self.shape).copy()
