"""Held-out episodes, each played by following, by the best response, and by others."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ridegym.draws import DRIVER_STREAM, mix, shuffled
from ridegym.envs.coalition import CoalitionEnv
from ridegym.envs.team import TeamEnv
from ridegym.errors import BugError
from ridegym.money import TICKS, to_money, written
from ridegym.policies.lineup import Mix
from ridegym.search.response import best_response
from ridegym.setting.position import Team
from ridegym.setting.setting import Setting
from ridegym_training.learning.agent import Agent


class Episode(NamedTuple):
    seed: int
    team: Team


class Benchmark(NamedTuple):
    """What a return in an episode is set against. Money is in ticks."""

    seed: int
    team: Sequence[int]
    welfare: int
    """Of the whole day, if the team follows."""
    following: int
    regret: int
    exact: bool
    actions: list[list[int]]
    words: str
    baselines: dict[str, int]
    """The return of each fixed policy in the team's seats."""


def held_out_episodes(setting: Setting, seeds: range, size: int = 1) -> list[Episode]:
    """Lone drivers take turns in a shuffled order; coalitions are drawn afresh.

    A driver's place and number affect her regret, and turns cover both more evenly than draws.
    """
    count = setting.scenario.base.driver_count
    turns, episodes = shuffled(count, mix(DRIVER_STREAM, 0)), []
    for seed in seeds:
        order = np.roll(turns, -seed) if size == 1 else shuffled(count, mix(DRIVER_STREAM, seed))
        team = np.compress(np.isin(order, setting.candidates(seed, size)), order)[:size]
        episodes.append(Episode(seed, tuple(sorted(team.tolist()))))
    return episodes


def benchmark(
    setting: Setting, episode: Episode, budget: int | None, baselines: dict[str, Mix]
) -> Benchmark:
    start = setting.position(*episode)
    welfare = sum(turn.welfare for turn in (*start.history, *start.played()))
    _, *response = best_response(start, budget)
    returns = {name: start.utility(start.played(m.policies[0])) for name, m in baselines.items()}
    return Benchmark._make((*episode, welfare, *response, returns))


def play_episode(env: TeamEnv[Any], agent: Agent, episode: Episode) -> int:
    """The agent's return, in ticks."""
    is_coalition, team = isinstance(env, CoalitionEnv), episode.team
    options = {"drivers": team} if is_coalition else {"driver": team[0]}
    features, info = env.reset(seed=episode.seed, options=options)
    total, is_over = 0, False
    while not is_over:
        actions = agent(features[None], np.atleast_2d(info["action_mask"]))
        features, reward, is_over, _, info = env.step(actions if is_coalition else actions[0])
        total += round(reward * TICKS)
    return total


def gains(returns: Sequence[int], benchmarks: Sequence[Benchmark]) -> list[int]:
    """Each return less that of following in the same episode. None may exceed an exact regret."""
    found = [earned - b.following for earned, b in zip(returns, benchmarks, strict=False)]
    for gain, b in zip(found, benchmarks, strict=False):
        if b.exact and gain > b.regret:
            raise BugError(
                f"a policy gained {written(to_money(gain))} for drivers {list(b.team)} with seed "
                f"{b.seed}, where a completed search found a regret of only "
                f"{written(to_money(b.regret))}. This is a bug, so no result is reported."
            )
    return found
