"""Environment steps, against CartPole. Resets count."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import gymnasium
import numpy as np

import ridegym
from benchmarks.rows import Row, interleaved, seconds
from ridegym._tools.arrays import Ints
from ridegym.game.rules import ACCEPT, DRIVE

RUSH_HOUR = "ridegym/RushHour-v0"


def mixed_play(places: int, *shape: int) -> Ints:
    """Accept half the time, else relocate at random."""
    rng = np.random.default_rng(0)
    return np.where(rng.random(shape) < 0.5, ACCEPT, DRIVE + rng.integers(places, size=shape))


def step_time(env: gymnasium.Env[Any, Any], actions: list[int]) -> float:
    def play() -> None:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()

    env.reset(seed=0)
    return seconds(play) / len(actions)


def vector_step_time(envs: gymnasium.vector.VectorEnv[Any, Any, Any], actions: Ints) -> float:
    """A call that only resets an environment takes time, but does not count as its step."""
    ended: list[int] = []
    envs.reset(seed=0)
    elapsed = seconds(lambda: ended.extend(envs.step(row)[2].sum() for row in actions))
    return elapsed / (actions.size - sum(ended[:-1]))


def rows(rounds: int) -> Iterator[Row]:
    pushes = np.random.default_rng(0).integers(2, size=50_000).tolist()
    cart_pole, single, vector = interleaved(
        rounds,
        partial(step_time, gymnasium.make("CartPole-v1"), pushes),
        partial(step_time, gymnasium.make(RUSH_HOUR), mixed_play(3, 10_000).tolist()),
        partial(vector_step_time, gymnasium.make_vec(RUSH_HOUR, 256), mixed_play(3, 210, 256)),
    )
    yield Row("Step, one rush hour", "CartPole-v1", single, cart_pole, at_least=0.15)
    yield Row("Step, 256 rush hours", "one CartPole-v1", vector, cart_pole, at_least=0.5)


def task_rows(rounds: int) -> Iterator[Row]:
    """Each task of the benchmark, alone and 64 at once."""
    pushes = np.random.default_rng(0).integers(2, size=5000).tolist()
    for task in ridegym.tasks():
        places = len(ridegym.load_economy(task.economy).locations)
        cart_pole, single, vector = interleaved(
            rounds,
            partial(step_time, gymnasium.make("CartPole-v1"), pushes),
            partial(step_time, gymnasium.make(task.id), mixed_play(places, 1000).tolist()),
            partial(vector_step_time, gymnasium.make_vec(task.id, 64), mixed_play(places, 63, 64)),
        )
        yield Row(f"Step, `{task.name}`", "CartPole-v1", single, cart_pole)
        yield Row(f"Step, 64 of `{task.name}`", "one CartPole-v1", vector, cart_pole)


def plan_rows(rounds: int) -> Iterator[Row]:
    """What showing the announced plan adds to a step."""
    terms = "stp,pay_floor=4,streak=4,streak_bonus=30"
    for economy, rule in (("rush-hour", "stp"), ("rush-hour", terms), ("city-60", terms)):
        game: dict[str, Any] = {"id": RUSH_HOUR, "economy": economy, "mechanism": rule}
        places = len(ridegym.load_economy(economy).locations)
        alone = (gymnasium.make(**game, observation_version=v) for v in (3, 2))
        many = (gymnasium.make_vec(**game, num_envs=64, observation_version=v) for v in (3, 2))
        for count, timers in (
            ("one", [partial(step_time, e, mixed_play(places, 1000).tolist()) for e in alone]),
            ("64", [partial(vector_step_time, e, mixed_play(places, 42, 64)) for e in many]),
        ):
            ours, theirs = interleaved(rounds, *timers)
            work = f"Step with version 3, {count} of `{economy}`, `{rule}`"
            yield Row(work, "version 2", ours, theirs, at_most=2)
