"""The cache of compiled code. It cannot go stale, and no fault in it stops a run."""

import functools
import hashlib
import os
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps


@functools.cache
def _folder() -> str:
    """A folder in the user's cache, named after the sources of the compiled code.

    Numba notices a change only in a function's own file, not in the files of the functions that
    it calls. After an upgrade, a cache beside the sources could run the old rules.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for path in _compiled_sources():
        digest.update(path.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return str(Path(numba.config.CACHE_DIR or home, "ridegym", digest.hexdigest()[:16]))


def _compiled_sources() -> list[Path]:
    """With the compiler's options, and the tuples of `state.py` that compiled functions take."""
    return [
        path
        for path in sorted(Path(__file__).parent.rglob("*.py"))
        if path.name in ("compiler.py", "state.py")
        or re.search(rb"@(compiled|inlined)", path.read_bytes())
    ]


def cache_for(function: Callable[..., Any]) -> Any:
    folder, users_folder = _folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        return _ForgivingCache(function)
    except (RuntimeError, OSError):  # No folder is writable: compile in every process.
        return NullCache()
    finally:
        numba.config.CACHE_DIR = users_folder


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):  # Its folder cannot be made.
            super().save_overload(sig, data)

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFile(self._cache_file)


class _CheckedFile:
    """Damaged machine code would crash, so each entry carries its key and a checksum."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def load(self, key: object) -> Any:
        try:
            if (entry := self._file.load(key)) is None:
                return None
            checksum, content = entry
            if checksum == hashlib.sha256(content).digest():
                saved_key, data = pickle.loads(content)
                return data if saved_key == key else None
        except Exception:  # Unpickling can raise anything.
            self.flush()
        return None

    def save(self, key: object, data: object) -> None:
        content = dumps((key, data))
        with suppress(Exception):  # A full disk only costs the next process a compilation.
            self._file.save(key, (hashlib.sha256(content).digest(), content))

    def flush(self) -> None:
        with suppress(OSError):
            self._file.flush()
