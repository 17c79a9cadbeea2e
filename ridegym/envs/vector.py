"""Many environments in one, for `gymnasium.make_vec`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv
from gymnasium.vector.utils import batch_space

from ridegym.arrays import Bools, Features, Floats, Ints
from ridegym.draws import FIRST_TRAINING_SEED, checked_seed
from ridegym.envs.coalition import CoalitionEnv
from ridegym.envs.lockstep import Lockstep, make_lockstep
from ridegym.envs.single import RideshareEnv
from ridegym.errors import InputError, quoted, unknown, whole_number
from ridegym.money import TICKS
from ridegym.search.budget import Limits
from ridegym.search.response import best_response
from ridegym.setting.seeds import episode_seed, optional_seed

Info = dict[str, Any]


def make_vector_env(
    kind: type[RideshareEnv | CoalitionEnv],
    num_envs: int = 1,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    **arguments: Any,
) -> "CompiledVectorEnv | PythonVectorEnv":
    """`arguments` are those of a single environment, which each copy matches step for step."""
    num_envs = whole_number("num_envs", num_envs, least=1)
    try:
        mode = AutoresetMode(autoreset_mode)
    except ValueError:
        raise unknown("autoreset_mode", autoreset_mode, [m.value for m in AutoresetMode]) from None
    single = kind(**arguments)
    _question(single)
    if isinstance(single, RideshareEnv) and single.render_mode is None:
        lockstep = make_lockstep(single.setting, num_envs, single.observation_version)
        if lockstep:
            return CompiledVectorEnv(single, lockstep, mode)
    scenario, _, others, _, forecast = single.setting
    shared: Info = arguments | {"economy": scenario, "others": others, "demand": None}
    shared["forecast"] = forecast
    return PythonVectorEnv([partial(kind, **shared)] * num_envs, autoreset_mode=mode)


def _question(single: RideshareEnv | CoalitionEnv) -> None:
    """All copies share a user's mechanism and policies, so any hidden state would mix them up."""
    setting = single.setting
    if not (setting.mechanism.is_ours and all(each.is_ours for each in setting.others.policies)):
        driver = setting.candidates(FIRST_TRAINING_SEED, 1).item(0)
        start = setting.position(FIRST_TRAINING_SEED, (driver,))
        best_response(start, Limits(budget=3 * start.state.economy.horizon))


make_single_vector = partial(make_vector_env, RideshareEnv)
make_coalition_vector = partial(make_vector_env, CoalitionEnv)


class PythonVectorEnv(SyncVectorEnv):
    """For games with no compiled batch form: single environments, stepped in turn."""

    @property
    def observation_fields(self) -> tuple[str, ...]:
        fields: tuple[str, ...] = self.envs[0].get_wrapper_attr("observation_fields")
        return fields

    def action_masks(self) -> Bools:
        return np.array(self.call("action_masks"))


class CompiledVectorEnv(VectorEnv[Features, Ints, Any]):
    """Behaves like Gymnasium's SyncVectorEnv over single environments, in every autoreset mode."""

    def __init__(self, single: RideshareEnv, lockstep: Lockstep, mode: AutoresetMode) -> None:
        self._single, self._lockstep, self.autoreset_mode = single, lockstep, mode
        self.num_envs = len(lockstep.driver)
        self.metadata = single.metadata | {"autoreset_mode": mode}
        self.observation_fields = single.observation_fields
        self.single_observation_space = single.observation_space
        self.single_action_space = single.action_space
        self.observation_space = batch_space(single.observation_space, self.num_envs)
        self.action_space = batch_space(single.action_space, self.num_envs)
        self._rngs: dict[int, np.random.Generator] = {}
        self._over = np.zeros(self.num_envs, np.bool_)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Features, Info]:
        seeds = self._checked_seeds(seed)
        chosen = np.array((options or {}).get("reset_mask", np.ones_like(self._over)))
        if chosen.shape != self._over.shape or chosen.dtype != np.bool_ or not chosen.any():
            raise InputError(f"reset_mask must be {self.num_envs} booleans, not all of them false")
        for k in np.flatnonzero(chosen).tolist():
            if seeds[k] is not None or k not in self._rngs:
                self._rngs[k], _ = seeding.np_random(seeds[k])
        info = self._restart(chosen, seeds, options)
        return self._lockstep.view.features.copy(), info | self._common_info(chosen)

    def step(self, actions: Ints) -> tuple[Features, Floats, Bools, Bools, Info]:
        actions, lockstep, waiting = self._checked_actions(actions), self._lockstep, self._over
        acting, everyone = ~waiting, np.ones_like(waiting)
        rows = np.flatnonzero(acting)
        invalid = lockstep.view.masks[np.arange(self.num_envs), actions] == 0
        payment, cost, deviated = lockstep.step(rows, actions)
        terminated = np.zeros_like(waiting)
        terminated[rows] = lockstep.is_over[rows]
        self._over = terminated.copy()

        results: Info = {"payment": payment / TICKS, "cost": cost / TICKS}
        results |= {"deviated": deviated, "invalid_action": invalid}
        if self.autoreset_mode == AutoresetMode.SAME_STEP and terminated.any():
            info = _marked(results, ~terminated) | self._final_info(results, terminated)
            info |= self._restart(terminated)
        else:
            info = _marked(results, acting) | self._restart(waiting)
        info |= self._common_info(everyone)
        return lockstep.view.features.copy(), (payment - cost) / TICKS, terminated, ~everyone, info

    def action_masks(self) -> Bools:
        return self._lockstep.view.masks.astype(np.bool_)

    def _checked_seeds(self, seed: int | Sequence[int | None] | None) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not isinstance(seed, Sequence | np.ndarray):
            return [checked_seed(checked_seed(seed) + k) for k in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"expected {self.num_envs} seeds, not {len(seed)}")
        return list(map(optional_seed, seed))

    def _checked_actions(self, given: Ints) -> Ints:
        if len(self._rngs) < self.num_envs:
            raise ResetNeeded("call reset() first")
        if self.autoreset_mode == AutoresetMode.DISABLED and self._over.any():
            raise ResetNeeded('an episode is over: call reset(options={"reset_mask": ...})')
        actions = np.asarray(given)
        is_whole = actions.shape == self._over.shape and actions.dtype.kind in "iu"
        if not is_whole or actions.min() < 0 or actions.max() >= self._lockstep.view.masks.shape[1]:
            raise InputError(f"actions {quoted(actions.tolist())} are outside {self.action_space}")
        return actions.astype(np.int64)

    def _restart(
        self, chosen: Bools, seeds: list[int | None] | None = None, options: Info | None = None
    ) -> Info:
        rows, lockstep = np.flatnonzero(chosen), self._lockstep
        if not len(rows):
            return {}
        scenario = self._single.setting.scenario
        drawn: list[int] = []
        drivers: list[int] = []
        for k in rows.tolist():
            drawn.append(episode_seed(scenario, self._rngs[k], seeds[k] if seeds else None))
            drivers.extend(self._single.draw_team(self._rngs[k], drawn[-1], options))
        lockstep.restart(rows, np.array(drawn), np.array(drivers))
        self._over[rows] = False
        return _marked({"driver": lockstep.driver, "seed": lockstep.batch.seed}, chosen)

    def _common_info(self, present: Bools) -> Info:
        return _marked(
            {"action_mask": self._lockstep.view.masks, "time": self._lockstep.batch.time}, present
        )

    def _final_info(self, results: Info, terminated: Bools) -> Info:
        final = np.full(self.num_envs, None)
        for k in np.flatnonzero(terminated):
            final[k] = self._lockstep.view.features[k].copy()
        info = self._common_info(terminated) | _marked(results, terminated)
        flags = {"_final_obs": terminated.copy(), "_final_info": terminated.copy()}
        return {"final_obs": final, "final_info": info, **flags}


def _marked(values: Info, present: Bools) -> Info:
    """Gymnasium's vector info: copies that are zero where absent, each with its `_key` of flags."""
    info = {}
    if present.any():
        for key, array in values.items():
            info[key], info[f"_{key}"] = (array.T * present).T, present.copy()
    return info
