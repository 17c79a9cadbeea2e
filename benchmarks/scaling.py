"""Memory, growth with size, and start-up. Each measurement has a process of its own."""

import multiprocessing
import resource
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium

from benchmarks.cities import city
from benchmarks.rows import Row, interleaved, seconds
from benchmarks.stepping import RUSH_HOUR, mixed_play


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would include the parent's peak.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _play(env: gymnasium.Env[Any, Any], actions: Iterator[int]) -> None:
    env.reset()
    while not env.step(next(actions))[2]:
        pass


def _city_episode(zones: int = 64, **sizes: int) -> tuple[float, float, float]:
    """Seconds to plan and play one episode, the peak memory, and how much of it the city adds."""

    def episode(**sizes: int) -> float:
        env = gymnasium.make("ridegym/Rideshare-v0", economy=city(**sizes), driver=0)
        return seconds(partial(_play, env, iter(mixed_play(sizes["zones"], 24).tolist())))

    episode(zones=16, riders=100, drivers=4000)  # Loads all the code that a city needs.
    before = _peak_megabytes()
    return episode(zones=zones, **sizes), _peak_megabytes(), _peak_megabytes() - before


def _many_episodes() -> tuple[float, ...]:
    """Peak memory after 1,000 episodes, and after 100,000."""
    env, actions, peaks = gymnasium.make(RUSH_HOUR), mixed_play(3, 20_000).tolist(), []
    for _ in range(100):
        remaining = iter(actions)
        for _ in range(1000):
            _play(env, remaining)
        peaks.append(_peak_megabytes())
    return peaks[0], peaks[-1]


def _apart(work: Callable[[], tuple[float, ...]], times: int) -> list[list[float]]:
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        results = [pool.submit(work).result() for _ in range(times)]
    return [list(column) for column in zip(*results, strict=True)]


def _command(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return seconds(partial(subprocess.run, command, check=True, capture_output=True))


def rows(rounds: int) -> Iterator[Row]:
    times = min(rounds, 3)
    _, peak, _ = _apart(partial(_city_episode, 263, riders=100_000, drivers=12_000), times)
    yield Row("Peak memory, 263 zones", "the limit", peak, [1500] * times, at_most=1, unit="MB")

    base_time, _, base_size = _apart(_city_episode, times)
    for name, larger in (("riders", 300_000), ("drivers", 30_000)):
        time, _, size = _apart(partial(_city_episode, **{name: larger}), times)
        yield Row(f"Episode, city with 10 x {name}", "city", time, base_time, at_most=10)
        yield Row(f"Added memory, 10 x {name}", "city", size, base_size, at_most=10, unit="MB")

    early, late = _apart(_many_episodes, 1)
    yield Row("Memory after 100,000 episodes", "after 1,000", late, early, at_most=1.02, unit="MB")

    plan, usage, imports, gymnasium_only = interleaved(
        rounds,
        partial(_command, "-m", "ridegym", "plan", "super-bowl"),
        partial(_command, "-m", "ridegym", "--help"),
        partial(_command, "-c", "import gymnasium, numba"),
        partial(_command, "-c", "import gymnasium"),
    )
    yield Row(
        "`ridegym plan super-bowl`", "importing gymnasium and numba", plan, imports, at_most=4
    )
    yield Row("`ridegym --help`", "importing gymnasium", usage, gymnasium_only, at_most=2)
