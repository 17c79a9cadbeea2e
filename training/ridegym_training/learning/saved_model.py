"""A model file as a policy."""

import io
import os
from functools import cached_property
from pathlib import Path
from typing import Any

from ridegym.arrays import Features, Ints, Mask
from ridegym.errors import InputError, require
from ridegym.game.observation import version_of
from ridegym.policies.observing import ObservingPolicy
from ridegym_training.learning.agent import Agent


class SavedModel(ObservingPolicy):
    """A trained agent: give the path of its .zip file. Loading it runs code stored in it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        require("sb3_contrib", extra="train", purpose="playing a model")
        self._name = str(path)
        try:
            self._file = Path(path).read_bytes()  # So that it can travel to another machine.
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None

    def observation_version(self, places: int, team: int = 1) -> int:
        return version_of(self._loaded[1], places, team)

    def choose(self, features: Features, masks: Mask, drivers: Ints, key: int) -> Ints:
        return self(features, masks)

    def __call__(self, features: Features, masks: Mask) -> Ints:
        agent, shape = self._loaded
        if features.shape[1:] != shape:
            raise InputError(
                f"{self._name}: the model was trained on another number of locations, "
                "or for another size of coalition"
            )
        return agent(features, masks)

    @cached_property
    def _loaded(self) -> tuple[Agent, tuple[int, ...] | None]:
        import torch
        from sb3_contrib import MaskablePPO

        from ridegym_training.learning.learner import greedy_agent

        try:
            # Loading must not disturb the global generators, in the middle of a training run.
            with torch.random.fork_rng(devices=[]):
                model = MaskablePPO.load(io.BytesIO(self._file), device="cpu", seed=None)
        except Exception as error:  # Unpickling can raise anything.
            raise InputError(f"{self._name}: not a MaskablePPO model ({error})") from None
        return greedy_agent(model), model.observation_space.shape

    def __getstate__(self) -> dict[str, Any]:
        return {"_name": self._name, "_file": self._file}
