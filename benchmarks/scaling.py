"""Memory, growth with size, and start-up. Each measurement has a process of its own."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import gymnasium

from benchmarks.cities import city
from benchmarks.processes import apart, command_time, peak_megabytes
from benchmarks.rows import Row, interleaved, seconds
from benchmarks.stepping import RUSH_HOUR, mixed_play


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
    before = peak_megabytes()
    return episode(zones=zones, **sizes), peak_megabytes(), peak_megabytes() - before


def _many_episodes() -> tuple[float, ...]:
    """Peak memory after 1,000 episodes, and after 100,000."""
    env, actions, peaks = gymnasium.make(RUSH_HOUR), mixed_play(3, 20_000).tolist(), []
    for _ in range(100):
        remaining = iter(actions)
        for _ in range(1000):
            _play(env, remaining)
        peaks.append(peak_megabytes())
    return peaks[0], peaks[-1]


def rows(rounds: int) -> Iterator[Row]:
    times = min(rounds, 3)
    _, peak, _ = apart(partial(_city_episode, 263, riders=100_000, drivers=12_000), times)
    yield Row("Peak memory, 263 zones", "the limit", peak, [1500] * times, at_most=1, unit="MB")

    base_time, _, base_size = apart(_city_episode, times)
    for name, larger in (("riders", 300_000), ("drivers", 30_000)):
        time, _, size = apart(partial(_city_episode, **{name: larger}), times)
        yield Row(f"Episode, city with 10 x {name}", "city", time, base_time, at_most=10)
        yield Row(f"Added memory, 10 x {name}", "city", size, base_size, at_most=10, unit="MB")

    early, late = apart(_many_episodes, 1)
    yield Row("Memory after 100,000 episodes", "after 1,000", late, early, at_most=1.02, unit="MB")

    plan, usage, imports, gymnasium_only = interleaved(
        rounds,
        partial(command_time, "-m", "ridegym", "plan", "super-bowl"),
        partial(command_time, "-m", "ridegym", "--help"),
        partial(command_time, "-c", "import gymnasium, numba"),
        partial(command_time, "-c", "import gymnasium"),
    )
    yield Row(
        "`ridegym plan super-bowl`", "importing gymnasium and numba", plan, imports, at_most=4
    )
    yield Row("`ridegym --help`", "importing gymnasium", usage, gymnasium_only, at_most=2)
