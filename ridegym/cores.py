"""How many cores this process may use, and work on all of them."""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

R = TypeVar("R")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def own_cores() -> int:
    """OMP_NUM_THREADS is how workers, ours and others', ask libraries to keep to their share."""
    share = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(int(share), available_cores()), 1) if share.isdecimal() else available_cores()


def in_threads(work: Callable[..., R], parts: Sequence[Sequence[Any]]) -> list[R]:
    """`work` with each part's arguments, all at once. The calling thread takes the first."""
    first, *rest = parts
    started = [_pool(os.getpid()).submit(work, *part) for part in rest]
    try:
        own = work(*first)
    finally:
        others = [each.result() for each in started]
    return [own, *others]


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(256, "ridegym")
