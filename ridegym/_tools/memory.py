"""How much memory there is. The system may kill a process rather than refuse it more."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from ridegym._tools.cores import CONTROL_GROUP

if sys.platform != "win32":
    import resource

_UNKNOWN = 2**40


def total_memory() -> int:
    """In bytes, for all processes together: the machine's, or a container's limit."""
    limits = [_UNKNOWN]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):  # With no limit, the first says "max".
            limits.append(int((CONTROL_GROUP / name).read_text()))
    return min(limits)


def process_memory() -> int:
    """The most that one process can use, which `ulimit -v` may lower."""
    if sys.platform == "win32":
        return total_memory()
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return total_memory()
    with suppress(OSError):  # Libraries reserve addresses that they never use, and those count.
        reserved, used, *_ = map(int, Path("/proc/self/statm").read_text().split())
        limit -= (reserved - used) * resource.getpagesize()
    return min(limit, total_memory())
