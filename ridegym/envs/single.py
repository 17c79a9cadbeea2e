"""The game from one driver's seat."""

import operator
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Discrete

from ridegym.arrays import Bools, Features, Mask
from ridegym.draws import MOST_SEED, checked_seed
from ridegym.economy.load import EconomySource, load_scenario
from ridegym.envs import observation
from ridegym.errors import InputError, checked_keywords, quoted, unknown
from ridegym.game.mechanism import Mechanism
from ridegym.game.rules import ACCEPT, DRIVE, Period, advance, all_accept, legal_actions
from ridegym.game.state import Dispatch, State, initial_state
from ridegym.money import to_money
from ridegym.registry import get_mechanism

FIRST_TRAINING_SEED = 2**32
"""A reset without a seed plays a seed from here up, so all lower ones are held out."""


class RideshareEnv(gymnasium.Env[Features, np.int64]):
    """One driver learns, the others follow, and the platform replans inside.

    Actions: 0 accepts the dispatch (with none, it takes the idle rule's move, unpaid); 1 exits
    or stays out; 2 + k drives empty to location k, and her own location means wait. A masked
    action counts as 0.

    Observation: a float32 vector whose entries are named in `observation_fields`.

    Reward: her payment less her cost, in money, so that an episode's return is her utility.

    A step is one of her decisions: the clock runs on while she is en route or yet to start. The
    episode terminates when she exits or reaches the horizon, and is never truncated.

    `reset(seed=s)` plays `load_economy(economy, seed=s)` with the draws of `simulate(seed=s)`.
    `driver=None` draws her at each reset; `reset(options={"driver": i})` picks her for one episode.
    """

    metadata: dict[str, Any] = {"render_modes": []}  # noqa: RUF012

    @checked_keywords
    def __init__(
        self,
        economy: EconomySource,
        mechanism: str | Mechanism = "stp",
        driver: int | None = None,
        others: str = "follow",
        demand: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self.scenario = load_scenario(economy, demand)
        self.mechanism = get_mechanism(mechanism)
        base = self.scenario.base
        if not base.driver_count:
            raise InputError("this economy has no drivers, so there is nobody to learn")
        if others != "follow":
            raise unknown("policy for the others", others, ["follow"])
        if render_mode is not None:
            raise InputError(f"render_mode must be None, not {quoted(render_mode)}")
        self.fixed_driver = None if driver is None else base.checked_driver(driver)
        self.driver = self.fixed_driver or 0
        self.observation_fields = observation.field_names(base.locations)
        self.observation_space = observation.observation_space(len(base.locations))
        self.action_space = Discrete(DRIVE + len(base.locations))
        self._counts = observation.blank_counts(base.network)
        self._mask = np.zeros(DRIVE + len(base.locations), np.int8)
        self._mask[ACCEPT] = 1
        self._state: State | None = None
        self._dispatch: Dispatch
        self._money_scale = 1.0

    @property
    def state(self) -> State:
        if self._state is None:
            raise ResetNeeded("call reset() first")
        return self._state

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Features, dict[str, Any]]:
        seed = None if seed is None else checked_seed(seed)
        super().reset(seed=seed)
        seed, self.driver = self.draw_episode(self.np_random, seed, options)
        economy = self.scenario.draw(seed)
        self._money_scale = observation.money_scale(economy.riders.value)
        self._enter(initial_state(economy, seed))
        self._wait_for_her()
        return self._observe(), self._info() | {"driver": self.driver, "seed": seed}

    def draw_episode(
        self, rng: np.random.Generator, seed: int | None, options: dict[str, Any] | None
    ) -> tuple[int, int]:
        """The seed and the learning driver of a new episode."""
        if seed is None:
            seed = int(rng.integers(FIRST_TRAINING_SEED, MOST_SEED))
        if options and options.get("driver") is not None:
            return seed, self.scenario.base.checked_driver(options["driver"])
        if self.fixed_driver is None:
            return seed, int(rng.integers(self.scenario.base.driver_count))
        return seed, self.fixed_driver

    def step(self, action: int | np.int64) -> tuple[Features, float, bool, bool, dict[str, Any]]:
        state, driver, action = self.state, self.driver, self._checked_action(action)
        if self._is_over():
            raise ResetNeeded("the episode is over: call reset()")
        invalid = not self._mask[action]
        actions = all_accept(state)
        actions[driver] = action
        period = self._play(actions)
        self._wait_for_her()

        payment, cost = int(period.payment[driver]), int(period.cost[driver])
        features, info = self._observe(), self._info()
        info["payment"], info["cost"] = to_money(payment), to_money(cost)
        info["deviated"], info["invalid_action"] = bool(period.deviated[driver]), invalid
        return features, to_money(payment - cost), self._is_over(), False, info

    def action_masks(self) -> Bools:
        """The legal actions, under the name that MaskablePPO looks for."""
        return self._mask.astype(np.bool_)

    def _checked_action(self, action: Any) -> int:
        try:
            number = operator.index(action)
        except TypeError:
            number = -1
        if not 0 <= number < len(self._mask):
            raise InputError(f"action {quoted(action)} is outside {self.action_space}")
        return number

    def _is_over(self) -> bool:
        return self.state.ready_at(self.driver) >= self.state.economy.network.horizon

    def _enter(self, state: State) -> None:
        self._state = state
        if state.ready_at(self.driver) < state.economy.network.horizon:
            self._dispatch = self.mechanism.dispatch(state)

    def _play(self, actions: Any) -> Period:
        state, period = advance(self.state, self._dispatch, actions)
        self._enter(state)
        return period

    def _wait_for_her(self) -> None:
        horizon = self.state.economy.network.horizon
        ready = self.state.ready_at(self.driver)
        if ready == horizon:  # Her last trip: nothing that happens meanwhile can matter to her.
            self._state = self.state._replace(time=horizon)
        while self.state.time < ready < horizon:
            self._play(all_accept(self.state))

    def _observe(self) -> Features:
        state, features = self.state, np.empty(len(self.observation_fields), np.float32)
        economy = state.economy
        observation.observe(
            economy.network,
            economy.demand,
            economy.undecided_at,
            state.time,
            state.node,
            self.driver,
            self._money_scale,
            *self._dispatch[:5],
            self._counts,
            features,
        )
        legal_actions(economy.network, state.time, int(state.node[self.driver]), self._mask)
        return features

    def _info(self) -> dict[str, Any]:
        mask: Mask = self._mask.copy()
        return {"action_mask": mask, "time": self.state.time}
