"""How many cores this process may use, and work on all of them."""

import functools
import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

R = TypeVar("R")
CONTROL_GROUP = Path("/sys/fs/cgroup")


def available_cores() -> int:
    has_mask = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_mask else os.cpu_count() or 1
    return min(cores, _quota(CONTROL_GROUP) or cores)


@functools.cache
def _quota(group: Path) -> int | None:
    """The cores' worth of time that a container allows, by either version of control groups."""
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # With no limit, the quota is "max" or -1.
            quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
            return math.ceil(quota / period) if quota > 0 else None
    return None


def own_cores() -> int:
    """OMP_NUM_THREADS is how workers, ours and others', ask libraries to keep to their share."""
    share = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()  # One for each depth.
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
