"""An equilibrium of a whole day of a city, with the memory of all its processes together."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.cities import city
from benchmarks.rows import Row

_OPTIONS = "--mechanism", "surge,order=random", "--search-only", "--workers", "2"
_POLL_SECONDS = 0.5


def _megabytes(parent: psutil.Process) -> float:
    """Pages that the processes share count once."""
    total = 0
    with suppress(psutil.Error):  # It has just ended.
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total / 1e6


def rows(rounds: int) -> Iterator[Row]:
    """Once, since it is long. The run's own words go to standard error."""
    with tempfile.TemporaryDirectory() as folder:
        day = Path(folder, "day.json")
        day.write_text(json.dumps(city(263, 96, riders=200_000, drivers=10_000).to_dict()))
        command = sys.executable, "-m", "ridegym", "equilibrium", str(day), *_OPTIONS
        start, peak = time.perf_counter(), 0.0
        with subprocess.Popen([*command, "--out", f"{folder}/run"], stdout=sys.stderr) as run:
            while run.poll() is None:
                peak = max(peak, _megabytes(psutil.Process(run.pid)))
                time.sleep(_POLL_SECONDS)
        elapsed = time.perf_counter() - start
    if run.returncode:
        raise SystemExit(f"the equilibrium ended with the status {run.returncode}")
    work = "Equilibrium of 263 zones, 96 periods and 10,000 drivers"
    yield Row(work, "the limit", [elapsed], [3600], at_most=1)
    yield Row("Its peak memory, on two workers", "the limit", [peak], [3000], at_most=1, unit="MB")
