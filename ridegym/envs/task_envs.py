"""The environments of the benchmark's tasks."""

from dataclasses import replace
from typing import Any

from ridegym._tools.errors import UnknownArgumentError
from ridegym.economy.load import load_scenario
from ridegym.envs.single import RideshareEnv
from ridegym.envs.suite.tasks import SuiteTask, task_named
from ridegym.envs.vector import RideshareVectorEnv, make_single_vector
from ridegym.game.fields import Layout
from ridegym.play.setting.setting import Setting, make_setting

_VERSION = 2
_FREE_ARGUMENTS = ("observation_version", "render_mode")
_FREE_VECTOR_ARGUMENTS = (*_FREE_ARGUMENTS, "autoreset_mode", "max_episode_steps", "threads")


def task_layout(task: SuiteTask) -> Layout:
    return Layout(_VERSION, task.by_place)


def task_setting(task: SuiteTask) -> Setting:
    return make_setting(task.economy, task.mechanism, task.others, forecast=task.forecast)


def make_task_env(task: str, **arguments: Any) -> RideshareEnv:
    """The task's game, for training: `reset(seed=s)` plays the episode 2^32 + s if s is smaller."""
    return RideshareEnv(**_completed(task, arguments, _FREE_ARGUMENTS))


def make_task_vector(num_envs: int = 1, *, task: str, **arguments: Any) -> RideshareVectorEnv:
    return make_single_vector(num_envs, **_completed(task, arguments, _FREE_VECTOR_ARGUMENTS))


def _completed(name: str, given: dict[str, Any], free: tuple[str, ...]) -> dict[str, Any]:
    task = task_named(name)
    for key in given.keys() - set(free):
        raise UnknownArgumentError(
            f"a task's game is frozen, so {task.id} takes only {', '.join(free)}. For another "
            f"game, use ridegym/Rideshare-v1 (unexpected keyword argument {key!r})"
        )
    return (
        {"observation_version": _VERSION}
        | given
        | {
            "economy": replace(load_scenario(task.economy), is_for_training=True),
            "mechanism": task.mechanism,
            "others": task.others,
            "forecast": task.forecast,
            "by_place": task.by_place,
        }
    )
