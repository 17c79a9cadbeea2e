"""Print the seconds that a step or a reset takes. It uses only what the release has too.

python timed_play.py ENVS STEPS ARGUMENTS_AS_JSON. With no steps, it times resets.
"""

import json
import sys
import time
from typing import Any

import gymnasium
import numpy as np


def _reset_time(env: gymnasium.Env[Any, Any]) -> float:
    env.reset(seed=0)
    start = time.perf_counter()
    for _ in range(20):
        env.reset()
    return (time.perf_counter() - start) / 20


def _step_time(env: Any, envs: int, steps: int) -> float:
    """Accept half the time, else relocate at random. Resets take time, but are no steps."""
    rng = np.random.default_rng(0)
    actions = np.where(rng.random((steps, envs)) < 0.5, 0, 2 + rng.integers(3, size=(steps, envs)))
    env.reset(seed=0)
    start, ended = time.perf_counter(), []
    for action in actions if envs > 1 else actions[:, 0].tolist():
        terminated = env.step(action)[2]
        if envs > 1:
            ended.append(terminated.sum())
        elif terminated:
            env.reset()
    return (time.perf_counter() - start) / (actions.size - int(sum(ended[:-1])))


def main(envs: int, steps: int, arguments: dict[str, Any]) -> float:
    env_id, arguments = "ridegym:ridegym/Rideshare-v0", {"economy": "rush-hour"} | arguments
    if not steps:
        return _reset_time(gymnasium.make(env_id, **arguments))
    env = (
        gymnasium.make_vec(env_id, envs, **arguments)
        if envs > 1
        else gymnasium.make(env_id, **arguments)
    )
    _step_time(env, envs, 2 if envs > 1 else 100)
    return _step_time(env, envs, steps)


if __name__ == "__main__":
    print(main(int(sys.argv[1]), int(sys.argv[2]), json.loads(sys.argv[3])))
