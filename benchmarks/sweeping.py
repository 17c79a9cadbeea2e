"""A sweep on two workers, against one. Starting up and writing the report count."""

import tempfile
from collections.abc import Iterator

from benchmarks.processes import command_time
from benchmarks.rows import Row

_SWEEP = ("audit", "rush-hour", "--seeds", "4", "--steps", "100000", "--episodes", "50")


def _sweep_time(workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return command_time("-m", "ridegym", *_SWEEP, "--out", folder, "--workers", str(workers))


def rows(rounds: int) -> Iterator[Row]:
    times = [list(map(_sweep_time, (2, 1))) for _ in range(min(rounds, 3))]
    two, one = map(list, zip(*times, strict=True))
    yield Row("12 tasks on two workers", "one worker", two, one, at_least=1.6)
