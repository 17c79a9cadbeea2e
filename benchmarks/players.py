"""The learners in the table of baselines. Each has the same settings in every task."""

import io
from collections.abc import Callable

from stable_baselines3 import DQN
from stable_baselines3.common.vec_env import VecNormalize

from ridegym.envs.suite.tasks import SuiteTask
from ridegym.envs.task_envs import make_task_env
from ridegym.play.setting.seeds import run_seed
from ridegym.runs.experiment.config import Config
from ridegym.runs.work.task import Progress
from ridegym_training.learning import ppo, teaching
from ridegym_training.vec_env import RideshareVecEnv

_VERSION = 3
Trainer = Callable[[SuiteTask, Config, int, Progress], bytes]
"""From a task, a config and a training seed, to a model's file."""


def taught(task: SuiteTask, config: Config, seed: int, progress: Progress) -> bytes:
    env = make_task_env(task.name, observation_version=_VERSION)
    return teaching.teach(env, config, seed, lambda agent: None, progress)[1].model


def maskable_ppo(task: SuiteTask, config: Config, seed: int, progress: Progress) -> bytes:
    envs = RideshareVecEnv(config.learner.envs, task=task.name, observation_version=_VERSION)
    return ppo.train(envs, config, seed, lambda agent: None, progress)[1].model


def dqn(task: SuiteTask, config: Config, seed: int, progress: Progress) -> bytes:
    """It takes no masks, and an illegal action counts as accepting."""
    envs = RideshareVecEnv(config.learner.envs, task=task.name, observation_version=_VERSION)
    model = DQN(
        "MlpPolicy",
        VecNormalize(envs, norm_obs=False, gamma=1.0),
        gamma=1.0,
        learning_rate=1e-3,
        buffer_size=50_000,
        learning_starts=2000,
        batch_size=128,
        train_freq=1,
        gradient_steps=1,
        target_update_interval=4000,
        exploration_fraction=0.3,
        seed=seed,
        device="cpu",
    )
    envs.seed(run_seed(seed))
    model.learn(config.steps).save(file := io.BytesIO())
    return file.getvalue()


LEARNERS: dict[str, Trainer] = {"ppo": maskable_ppo, "dqn": dqn, "taught": taught}
PORTABLE = ("taught",)
"""Those whose network plays in a city of another size."""
