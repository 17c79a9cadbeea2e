"""Every driver's seat as one slot of a Stable-Baselines3 VecEnv."""

from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from ridegym.arrays import Bools, Features
from ridegym.envs.match import Match
from ridegym.game.fields import observation_size, observation_space
from ridegym.game.rules import DRIVE
from ridegym.money import TICKS
from ridegym.setting.seeds import episode_seed
from ridegym.setting.setting import Setting


class SelfPlayVecEnv(VecEnv):
    """Whole games, with about `slots` drivers between them. A step is a period.

    A driver who is en route or has gone keeps her slot, and can only accept.
    """

    render_mode = None

    def __init__(self, setting: Setting, slots: int, version: int = 0) -> None:
        economy, self._setting, self._version = setting.scenario.base, setting, version
        self._games, places = max(round(slots / economy.driver_count), 1), len(economy.locations)
        spaces = observation_space(observation_size(places, version)), Discrete(DRIVE + places)
        super().__init__(self._games * economy.driver_count, *spaces)

    def reset(self) -> Features:
        self._rng = np.random.default_rng(self._seeds[0])
        self._matches = [self._new_match() for _ in range(self._games)]
        return self._observe()

    def step_wait(self) -> VecEnvStepReturn:
        rewards, ended = [], []
        for k, actions in enumerate(np.split(self._actions, self._games)):
            period = self._matches[k].play(actions.tolist())
            rewards.append((period.payment - period.cost) / TICKS)
            ended.append(np.full(len(actions), self._matches[k].is_over))
            if self._matches[k].is_over:
                self._matches[k] = self._new_match()
        infos: list[dict[str, object]] = [{} for _ in range(self.num_envs)]
        return self._observe(), np.concatenate(rewards), np.concatenate(ended), infos

    def action_masks(self) -> Bools:
        return self._masks

    def step_async(self, actions: np.ndarray[Any, Any]) -> None:
        self._actions = actions

    # The slots are one object, so an attribute has one value for all of them.
    def env_method(
        self, method_name: str, *_: Any, indices: VecEnvIndices = None, **__: Any
    ) -> list[Any]:
        return list(getattr(self, method_name)()[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type[Any], indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        pass

    def _new_match(self) -> Match:
        seed = episode_seed(self._setting.scenario, self._rng, None)
        return Match(self._setting.position_of_all(seed), recorded=False, version=self._version)

    def _observe(self) -> Features:
        features, masks = zip(*(match.observe() for match in self._matches), strict=True)
        self._masks = np.concatenate(masks).astype(np.bool_)
        return np.concatenate(features)
