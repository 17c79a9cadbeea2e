"""ridegym's vector environment as a Stable-Baselines3 VecEnv, with action masks."""

from abc import abstractmethod
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from ridegym.arrays import Bools, Features
from ridegym.envs.vector import make_coalition_vector, make_single_vector


class MaskedVecEnv(VecEnv):
    """Environments that are one object, so that an attribute has one value for all of them."""

    @abstractmethod
    def action_masks(self) -> Bools: ...

    def step_async(self, actions: np.ndarray[Any, Any]) -> None:
        self._actions = actions

    def env_method(
        self, method_name: str, *method_args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(
                f"only action_masks can be called per environment, not {method_name}"
            )
        return list(self.action_masks()[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self._holder, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"{attr_name} cannot be set: make a new environment instead")

    def env_is_wrapped(
        self,
        wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]],
        indices: VecEnvIndices = None,
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        pass

    @property
    def _holder(self) -> object:
        """Of the environments' attributes."""
        return self


class RideshareVecEnv(MaskedVecEnv):
    """`num_envs` environments, each made with the arguments of `ridegym/Rideshare-v0`.

    With `drivers=`, they are those of `ridegym/Coalition-v0`.
    """

    def __init__(self, num_envs: int, **arguments: Any) -> None:
        make = make_coalition_vector if "drivers" in arguments else make_single_vector
        self._envs = make(num_envs, AutoresetMode.SAME_STEP, **arguments)
        super().__init__(
            num_envs, self._envs.single_observation_space, self._envs.single_action_space
        )

    def reset(self) -> Features:
        if any(options != self._options[0] for options in self._options):
            raise ValueError("every environment must be given the same reset options")
        features, info = self._envs.reset(seed=self._seeds, options=self._options[0])
        self.reset_infos = _by_env(info, self.num_envs)
        self._reset_seeds()
        self._reset_options()
        return np.asarray(features)

    def step_wait(self) -> VecEnvStepReturn:
        features, rewards, terminated, _, info = self._envs.step(self._actions)
        infos = _by_env(info, self.num_envs)
        if terminated.any():
            finals = _by_env(info["final_info"], self.num_envs)
            for k in np.flatnonzero(terminated):
                self.reset_infos[k] = infos[k]
                infos[k] = finals[k] | {"terminal_observation": info["final_obs"][k]}
        for each in infos:
            each["TimeLimit.truncated"] = False
        return features, rewards.astype(np.float32), terminated, infos

    def action_masks(self) -> Bools:
        return self._envs.action_masks()

    def close(self) -> None:
        self._envs.close()

    @property
    def _holder(self) -> object:
        return self._envs


def _by_env(info: dict[str, Any], count: int) -> list[dict[str, Any]]:
    infos: list[dict[str, Any]] = [{} for _ in range(count)]
    for key, array in info.items():
        if not key.startswith(("_", "final_")):
            values = array.tolist() if array.ndim == 1 else array
            for k in np.flatnonzero(info[f"_{key}"]).tolist():
                infos[k][key] = values[k]
    return infos
