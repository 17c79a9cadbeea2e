"""Compilation of the inner loops, with a cache that cannot go stale."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


@functools.cache
def _cache_folder() -> str:
    """A folder in the user's cache, named after the sources of the compiled code.

    Numba notices a change only in a function's own file, not in the files of the functions that
    it calls. After an upgrade, a cache beside the sources could run the old rules.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"ridegym.compiler" in source:
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return str(Path(numba.config.CACHE_DIR or home, "ridegym", digest.hexdigest()[:16]))


def _compile(function: F, **options: object) -> F:
    folder, users_folder = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable: compile in every process.
        return cast(F, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def compiled(function: F) -> F:
    """Compile a function that allocates nothing, and so needs no reference counts.

    Counting references to every array in a tuple costs more than most of these loops do.
    """
    return _compile(function, _nrt=False, error_model="numpy")


def compiled_allocating(function: F) -> F:
    """Compile a function that creates arrays."""
    return _compile(function, _nrt=True, error_model="numpy")
