"""Held-out episodes, each played three ways: by following, by the best response, by a learner."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ridegym.arrays import Features, Mask
from ridegym.draws import DRIVER_STREAM, mix
from ridegym.economy.scenario import Scenario
from ridegym.envs.single import RideshareEnv
from ridegym.errors import BugError
from ridegym.game.mechanism import Mechanism
from ridegym.game.play import play
from ridegym.game.state import initial_state
from ridegym.money import TICKS, to_money, written
from ridegym.search.regret import Response, best_responses

Policy = Callable[[Features, Mask], int]


class Episode(NamedTuple):
    seed: int
    driver: int


class Benchmark(NamedTuple):
    """What a learner's return in an episode is set against. Money is in ticks."""

    episode: Episode
    welfare: int
    response: Response


def held_out_episodes(drivers: int, count: int, first_seed: int) -> list[Episode]:
    """Consecutive seeds, with the drivers taking turns in a shuffled order.

    A driver's place and number affect her regret, and turns cover both more evenly than draws.
    """
    order = sorted(range(drivers), key=lambda driver: mix(mix(DRIVER_STREAM, 0), driver))
    return [Episode(seed, order[seed % drivers]) for seed in range(first_seed, first_seed + count)]


def benchmarks(
    scenario: Scenario, mechanism: Mechanism, episodes: Iterable[Episode], budget: int
) -> Iterator[Benchmark]:
    for episode in episodes:
        state = initial_state(scenario.draw(episode.seed), episode.seed)
        welfare = sum(turn.welfare for turn in play(mechanism, state))
        (response,) = best_responses(mechanism, state, [episode.driver], budget)
        yield Benchmark(episode, welfare, response)


def play_episode(env: RideshareEnv, policy: Policy, episode: Episode) -> int:
    """The policy's return, in ticks."""
    features, info = env.reset(seed=episode.seed, options={"driver": episode.driver})
    total, is_over = 0, False
    while not is_over:
        features, reward, is_over, _, info = env.step(policy(features, info["action_mask"]))
        total += round(reward * TICKS)
    return total


def gains(returns: list[int], benchmarks: list[Benchmark]) -> list[int]:
    """Each return less that of following in the same episode. None may exceed an exact regret."""
    found = np.subtract(returns, [benchmark.response.following for benchmark in benchmarks])
    for gain, (episode, _, response) in zip(found, benchmarks, strict=True):
        if response.exact and gain > response.regret:
            raise BugError(
                f"a learner gained {written(to_money(gain))} as driver {episode.driver} with seed "
                f"{episode.seed}, where a completed search found a regret of only "
                f"{written(to_money(response.regret))}. This is a bug, so no result is reported."
            )
    return [int(gain) for gain in found]
