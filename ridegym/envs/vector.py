"""Many environments in one, for `gymnasium.make_vec`."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ridegym._tools.arrays import Bools, Features, Floats
from ridegym._tools.errors import InputError, quoted, unknown, whole_number
from ridegym._tools.memory import process_memory
from ridegym.envs.coalition import CoalitionEnv
from ridegym.envs.episodes import CompiledEpisodes, EpisodeBatch, EpisodesInTurn
from ridegym.envs.single import RideshareEnv
from ridegym.envs.spec import KeepsSpecStorable
from ridegym.envs.team import GameEnv, Info, checked_options
from ridegym.play.setting.seeds import episode_seed, optional_seed, reset_seed

ResetSeeds = int | Sequence[int | None] | None
VectorStep = tuple[Features, Floats, Bools, Bools, Info]


class RideshareVectorEnv(KeepsSpecStorable, VectorEnv[Any, Any, Any]):
    """Many episodes at once. Each matches a single environment, step for step.

    `reset(seed=s)` gives environment k the seed s + k. An episode that ends starts again as
    `autoreset_mode` says, and one is truncated after `max_episode_steps`.
    """

    def __init__(
        self,
        single: GameEnv[Any],
        make_episodes: Callable[[GameEnv[Any], int], EpisodeBatch],
        num_envs: int,
        autoreset_mode: AutoresetMode | str,
        max_episode_steps: int | None = None,
    ) -> None:
        self.num_envs = count = _checked_count(num_envs, single)
        self.autoreset_mode = _checked_mode(autoreset_mode)
        self._most_steps = _checked_limit(max_episode_steps)
        self.setting, self.observation_fields = single.setting, single.observation_fields
        self.metadata = single.metadata | {"autoreset_mode": self.autoreset_mode}
        self.render_mode = single.render_mode
        spaces = single.observation_space, single.action_space
        self.single_observation_space, self.single_action_space = spaces
        try:
            self.episodes = make_episodes(single, count)
            self.observation_space, self.action_space = (batch_space(s, count) for s in spaces)
        except MemoryError:
            raise _too_many(count) from None
        self._started, self._over = np.zeros((2, count), np.bool_)
        self._steps = np.zeros(count, np.int64)

    def reset(
        self, *, seed: ResetSeeds = None, options: Info | None = None
    ) -> tuple[Features, Info]:
        chosen = checked_mask(options, self.num_envs)
        if not (self._started | chosen).all():
            raise ResetNeeded("the first reset() must be of every environment")
        return self.reset_each(chosen, self._checked_seeds(seed), [options] * self.num_envs)

    def reset_each(
        self, chosen: Bools, seeds: Sequence[int | None], options: Sequence[Info | None]
    ) -> tuple[Features, Info]:
        """With a seed and options for each environment."""
        seeds = [reset_seed(self.setting.scenario, seed) for seed in seeds]
        for k in np.flatnonzero(chosen).tolist():
            if seeds[k] is not None:
                self.episodes.seed(k, seeds[k])
        self._restart(chosen, seeds, options)
        self._started |= chosen
        return self.episodes.features(), _marked(self.episodes.info(None), chosen)

    def step(self, actions: Any) -> VectorStep:
        episodes, waiting = self.episodes, self._over
        if not self._started.all():
            raise ResetNeeded("call reset() first")
        if self.autoreset_mode == AutoresetMode.DISABLED and waiting.any():
            raise ResetNeeded('an episode is over: call reset(options={"reset_mask": ...})')
        running = ~waiting
        rewards, is_over, results = episodes.play(running, episodes.checked_actions(actions))
        self._steps += 1
        terminated, truncated = is_over & running, (self._steps >= self._most_steps) & running
        over = self._over = terminated | truncated
        finals: Info = {}
        if self.autoreset_mode == AutoresetMode.SAME_STEP and over.any():
            finals = self._finals(results, over)
            results = _blanked(results, over)
            self._restart(over)
        elif waiting.any():
            self._restart(waiting)
        info = _marked(episodes.info(results), running | waiting) | finals
        return episodes.features(), rewards, terminated, truncated, info

    def action_masks(self) -> Bools:
        """By environment, the legal actions."""
        return self.episodes.action_masks()

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        found = (self.episodes.attribute(k, name) for k in range(self.num_envs))
        return tuple(each(*args, **kwargs) if callable(each) else each for each in found)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        values = values if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(values) != self.num_envs:
            raise InputError(f"expected {self.num_envs} values, not {len(values)}")
        for k, value in enumerate(values):
            self.episodes.set_attribute(k, name, value)

    def render(self) -> tuple[Any, ...]:
        return self.call("render")

    def close_extras(self, **kwargs: Any) -> None:
        if self.render_mode:
            self.call("close")

    @property  # type: ignore[misc]
    def np_random(self) -> Any:
        return self.get_attr("np_random")

    @property
    def np_random_seed(self) -> Any:
        return self.get_attr("np_random_seed")

    def _checked_seeds(self, seed: Any) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not isinstance(seed, Sequence) and not np.ndim(seed):
            return [whole_number("seed", seed) + k for k in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"expected {self.num_envs} seeds, not {len(seed)}")
        return list(map(optional_seed, seed))

    def _restart(
        self, chosen: Bools, seeds: Sequence[int | None] = (), options: Sequence[Info | None] = ()
    ) -> None:
        episodes, scenario, rows = self.episodes, self.setting.scenario, chosen.nonzero()[0]
        drawn, teams = [], []
        for k in rows.tolist():
            rng = episodes.generator(k)
            drawn.append(seed := episode_seed(scenario, rng, seeds[k] if seeds else None))
            teams.append(episodes.single.draw_team(rng, seed, options[k] if options else None))
        episodes.begin(rows, np.array(drawn, np.int64), teams)
        self._over[rows], self._steps[rows] = False, 0

    def _finals(self, results: Info, over: Bools) -> Info:
        """What the episodes that are over showed last, before they start again."""
        last, features = np.full(self.num_envs, None), self.episodes.features()
        for k in np.flatnonzero(over):
            last[k] = features[k].copy()
        info = _marked(self.episodes.info(results), over)
        flags = {"_final_obs": over.copy(), "_final_info": over.copy()}
        return {"final_obs": last, "final_info": info, **flags}


def make_vector_env(
    kind: type[RideshareEnv | CoalitionEnv],
    num_envs: int = 1,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    max_episode_steps: int | None = None,
    threads: int | None = None,
    **arguments: Any,
) -> RideshareVectorEnv:
    """What `gymnasium.make_vec` calls. `arguments` are those of a single environment."""
    single, threads = kind(**arguments), checked_threads(threads)
    setting = single.setting
    episodes: Callable[[GameEnv[Any], int], EpisodeBatch]
    if isinstance(single, RideshareEnv) and not single.render_mode and setting.has_compiled_core:
        episodes = partial(CompiledEpisodes, layout=single.layout, threads=threads)
    else:  # What was read from files is shared.
        arguments |= {"economy": setting.scenario, "demand": None}
        arguments |= {"others": setting.others, "forecast": setting.forecast}
        episodes = partial(EpisodesInTurn, make=partial(kind, **arguments))
    return RideshareVectorEnv(single, episodes, num_envs, autoreset_mode, max_episode_steps)


make_single_vector = partial(make_vector_env, RideshareEnv)
make_coalition_vector = partial(make_vector_env, CoalitionEnv)


def checked_threads(threads: object) -> int | None:
    return None if threads is None else whole_number("threads", threads, least=1)


def checked_mask(options: Info | None, count: int) -> Bools:
    """Which environments a reset with these options is of."""
    chosen = np.array(checked_options(options).get("reset_mask", np.ones(count, np.bool_)))
    if chosen.shape != (count,) or chosen.dtype != np.bool_ or not chosen.any():
        raise InputError(f"reset_mask must be {count} booleans, not all of them false")
    return chosen


def _checked_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        raise unknown("autoreset_mode", mode, [each.value for each in AutoresetMode]) from None


def _checked_limit(steps: object) -> int:
    """For Gymnasium, -1 too means no limit."""
    if steps is None or (isinstance(steps, int | np.integer) and steps == -1):
        return sys.maxsize
    return whole_number("max_episode_steps", steps, least=1)


def _checked_count(given: object, single: GameEnv[Any]) -> int:
    """Refuses only what cannot fit: the system might kill the process rather than refuse it."""
    count, scenario = whole_number("num_envs", given, least=1), single.setting.scenario
    features = int(np.prod(single.observation_space.shape or ()))
    riders = scenario.most_riders if scenario.is_random else 0
    least_bytes = 500 + 12 * features + 32 * scenario.base.driver_count + 8 * riders
    if count * least_bytes > process_memory():
        raise _too_many(count)
    return count


def _too_many(count: int) -> InputError:
    return InputError(f"{quoted(count)} environments of this game do not fit in memory")


def _blanked(values: Info, absent: Bools) -> Info:
    """Copies that hold zero, or None for an object, in the environments that are `absent`."""
    copies = {key: array.copy() for key, array in values.items()}
    for array in copies.values():
        array[absent] = None if array.dtype.hasobject else 0
    return copies


def _marked(values: Info, present: Bools) -> Info:
    """Gymnasium's vector info: arrays that are blank where absent, each with `_key`, its flags."""
    flags = {f"_{key}": present.copy() for key in values}
    return (values if present.all() else _blanked(values, ~present)) | flags
