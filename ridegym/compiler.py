"""Compilation of the inner loops, with a cache that cannot go stale."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])
CHECK_PINS = False


@functools.cache
def _cache_folder() -> str:
    """A folder in the user's cache, named after the sources of the compiled code.

    Numba notices a change only in a function's own file, not in the files of the functions that
    it calls. After an upgrade, a cache beside the sources could run the old rules.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"@compiled" in source:
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return str(Path(numba.config.CACHE_DIR or home, "ridegym", digest.hexdigest()[:16]))


def compiled(function: F) -> F:
    """Compile a function that creates no array, and returns none to Python.

    Such functions can do without reference counts, and counting references to every array in a
    tuple costs more than most of these loops do.
    """
    options = {"_nrt": False, "error_model": "numpy"}
    folder, users_folder = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable: compile in every process.
        return cast(F, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def pinned(function: F) -> F:
    """A compiled function for Python to call in every period, always with the same types.

    Numba works out its arguments' types at each call, and for named tuples that takes longer than
    most of these loops. This keeps the types of the first call, so pass only arrays that our own
    code has made or converted. A test runs with CHECK_PINS, which compares them at each call.
    """
    entry: Any = None
    first_types: tuple[Any, ...] = ()

    def call(*arguments: Any) -> Any:
        nonlocal entry, first_types
        if entry is None or CHECK_PINS:
            types = tuple(map(numba.typeof, arguments))
            if entry is None:
                first_types, entry = types, function.compile(types)  # type: ignore[attr-defined]
            assert types == first_types, f"{function.__name__} got {types}, not {first_types}"
        return entry(*arguments)

    return function if numba.config.DISABLE_JIT else cast(F, call)


@compiled
def unsigned(index: int) -> int:
    """An index that is known not to be negative, which spares numba a test at each use."""
    return np.uint64(index)  # type: ignore[return-value]
