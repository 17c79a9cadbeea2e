"""Train a driver with MaskablePPO."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import VecNormalize

from ridegym.arrays import Features, Mask
from ridegym.economy.load import EconomySource
from ridegym.envs.single import FIRST_TRAINING_SEED, RideshareEnv
from ridegym.errors import InputError
from ridegym.files.writing import replacing
from ridegym.game.mechanism import Mechanism
from ridegym_training.settings import LearnerSettings
from ridegym_training.vec_env import RideshareVecEnv


def train(
    economy: EconomySource,
    mechanism: str | Mechanism,
    settings: LearnerSettings,
    steps: int,
    seed: int,
    progress: Callable[[int], None] = lambda steps: None,
) -> MaskablePPO:
    """Train for `steps` steps, on episodes whose seeds are never held out."""
    torch.set_num_threads(1)  # More only slow a small network, and would change its rounding.
    # Only rewards are scaled, so the model plays the bare environment with no statistics beside it.
    bare = RideshareVecEnv(settings.envs, economy=economy, mechanism=mechanism)
    envs = VecNormalize(bare, norm_obs=False, gamma=1.0)
    model = MaskablePPO(
        "MlpPolicy",
        envs,
        gamma=1.0,
        n_steps=settings.rollout_steps,
        batch_size=max(settings.envs * settings.rollout_steps // settings.minibatches, 2),
        n_epochs=settings.epochs,
        learning_rate=LinearSchedule(settings.learning_rate, end=0.0, end_fraction=1.0),
        gae_lambda=settings.gae_lambda,
        ent_coef=settings.entropy,
        policy_kwargs={"net_arch": settings.layers},
        seed=seed,
        device="cpu",
    )
    # The model has just seeded its environments with small numbers, which are held-out episodes.
    envs.seed(FIRST_TRAINING_SEED + seed * settings.envs)

    def report(*_: object) -> bool:
        progress(min(model.num_timesteps, steps))
        return True

    return model.learn(steps, callback=report)


def save_model(model: MaskablePPO, path: Path) -> None:
    with replacing(path) as scratch:
        model.save(scratch)


def load_model(path: Path, env: RideshareEnv) -> MaskablePPO:
    try:
        model = MaskablePPO.load(path, device="cpu")
    except Exception as error:  # Unpickling can raise anything.
        raise InputError(f"{path}: not a MaskablePPO model ({error})") from None
    if (model.observation_space, model.action_space) != (env.observation_space, env.action_space):
        raise InputError(f"{path}: the model was trained on another number of locations")
    return model


def greedy_policy(model: MaskablePPO) -> Callable[[Features, Mask], int]:
    def act(features: Features, mask: Mask) -> int:
        action, _ = model.predict(features, action_masks=mask.astype(np.bool_), deterministic=True)
        return int(action)

    return act
