"""A row of the benchmark's table."""

import os
import resource
import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

ONE_CORE = "BENCHMARK_ONE_CORE"
"""If this variable is set, processor time is counted, which other programs disturb far less."""


class Row(NamedTuple):
    """`ours` and `peers` hold one measurement per round, in `unit`."""

    work: str
    peer: str
    ours: list[float]
    peers: list[float]
    at_least: float | None = None
    """The target for peer / ours. Without one, the ratio shown is ours / peer."""
    at_most: float | None = None
    unit: str = "s"

    def cells(self) -> list[str]:
        pairs = zip(self.ours, self.peers, strict=True)
        ratios = [peer / ours if self.at_least else ours / peer for ours, peer in pairs]
        ratio = statistics.median(ratios)
        if self.at_least:
            kind, target, met = "speed", f"at least {self.at_least:g}", ratio >= self.at_least
        else:
            kind, target = "time" if self.unit == "s" else "size", "none"
            target = target if self.at_most is None else f"at most {self.at_most:g}"
            met = self.at_most is None or ratio <= self.at_most
        spread = f"{kind} x {_short(ratio)} ({_short(min(ratios))} to {_short(max(ratios))})"
        ours, peers = (self._amount(statistics.median(each)) for each in (self.ours, self.peers))
        return [self.work, ours, f"{self.peer}: {peers}", spread, target, "yes" if met else "NO"]

    def _amount(self, value: float) -> str:
        if self.unit != "s":
            return f"{_short(value)} {self.unit}"
        scale, unit = (1e6, "us") if value < 1e-3 else (1e3, "ms") if value < 1 else (1, "s")
        return f"{_short(value * scale)} {unit}"


def _short(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _processor_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(work: Callable[[], object]) -> float:
    clock = _processor_time if ONE_CORE in os.environ else time.perf_counter
    start = clock()
    work()
    return clock() - start


def interleaved(rounds: int, *measures: Callable[[], float]) -> list[list[float]]:
    """Take turns, so that a busy spell falls on all alike. The first turn warms up."""
    table = [[measure() for measure in measures] for _ in range(rounds + 1)]
    return [list(column) for column in zip(*table[1:], strict=True)]
