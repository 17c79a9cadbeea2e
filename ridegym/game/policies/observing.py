"""Policies that see what a learner sees: users' functions, and trained models."""

import copy
import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Dict

from ridegym._tools.arrays import Features, Ints, Mask
from ridegym._tools.blame import call_user
from ridegym._tools.draws import MOST_SEED, mix
from ridegym._tools.errors import InputError, quoted, warn, whole_number
from ridegym.game.fields import OWN_FIELDS, Layout, Observation
from ridegym.game.observation import Observer
from ridegym.game.policies.policy import Policy
from ridegym.game.promises import Promises
from ridegym.game.rules import DRIVE
from ridegym.game.state import Dispatch, State

Agent = Callable[[Features, Mask], Ints]
"""From rows of features and of masks, to an action for each mask."""
_FLAGS = slice(OWN_FIELDS.index("offer_dispatched"), OWN_FIELDS.index("offer_payment"))
_PREDICT = (
    "a model's predict must take (observations, deterministic=True) and return (actions, state), "
    "as Stable-Baselines3's does. Or give a function of (observation, action_mask)"
)


class ObservingPolicy(Policy):
    observes = True
    goes_by_row = False
    """True if each action depends on that driver's observation alone. The drivers of many
    episodes can then be asked at once."""
    _usual = Layout()
    """What it sees if it does not say."""

    def act(self, state: State, dispatch: Dispatch, drivers: Ints, key: int) -> Ints:
        layout = self.layout(places := len(state.economy.locations)).with_totals(
            dispatch.total_names
        )
        features, masks = Observer(state.economy, layout).observe(state, dispatch, drivers)
        shown = self.shown(layout.arranged(features, places), state, layout)
        return self.choose(shown, masks, drivers, key)

    def shown(self, features: Features, state: State, layout: Layout) -> Any:
        """The observations in the form that `choose` takes."""
        return features

    def layout(self, places: int) -> Layout:
        """Of the observation that it sees in a city of so many places."""
        return self._usual

    def asked_for_by(self, player: object) -> Layout:
        version = getattr(player, "observation_version", self._usual.version)
        return Layout.checked(version, getattr(player, "by_place", self._usual.by_place))

    def used_to(self, usual: Layout) -> Self:
        """A copy that sees this layout, unless it asks for another."""
        policy = copy.copy(self)
        policy._usual = usual
        return policy

    @abstractmethod
    def choose(self, features: Features, masks: Mask, drivers: Ints, key: int) -> Ints:
        """An action for each row of `features`."""


class FunctionPolicy(ObservingPolicy, promises=Promises(draws_afresh=True)):
    """`function(observation, action_mask)`. If it also takes `rng`, it gets a seeded generator.

    It may ask for its observation by the attributes `observation_version` and `by_place`, and can
    read an entry by its name, as in `observation["offer_is_exit"]`.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        try:
            signature = inspect.signature(function)
            self._takes_rng = "rng" in signature.parameters
            signature.bind(None, None, **({"rng": None} if self._takes_rng else {}))
        except (TypeError, ValueError):
            raise InputError(
                f"a policy must take (observation, action_mask), which {quoted(function)} does not"
            ) from None

    def forget(self) -> None:
        """Clear the memory of a callable object that has a `reset()`."""
        if callable(reset := getattr(self._function, "reset", None)):
            needed = (p.default is p.empty for p in inspect.signature(reset).parameters.values())
            if not any(needed):
                call_user(reset)

    def shown(self, features: Features, state: State, layout: Layout) -> list[Observation]:
        locations = state.economy.locations
        return [Observation.of(row, locations, layout.totals) for row in features]

    def choose(self, features: Features, masks: Mask, drivers: Ints, key: int) -> Ints:
        keys = (mix(key, driver) for driver in drivers.tolist())
        return np.array(list(map(self._choose_one, features, masks, keys)), np.int64)

    def layout(self, places: int) -> Layout:
        return self.asked_for_by(self._function)

    def __repr__(self) -> str:
        return str(getattr(self._function, "__name__", "function"))

    def _choose_one(self, features: Features, mask: Mask, key: int) -> int:
        chance = {"rng": np.random.default_rng(key & MOST_SEED)} if self._takes_rng else {}
        action = self._function(features, mask, **chance)
        if math.prod(getattr(action, "shape", [0])) == 1:  # An array or a tensor of one number.
            action = action.item()
        return whole_number("a policy's action", action, most=len(mask) - 1)


class BatchPolicy(
    ObservingPolicy, promises=Promises(draws_afresh=True, feasible=True, tested=True)
):
    """`function(features, masks)`, with a row of each for every driver."""

    def __init__(self, function: Agent, version: int = 0) -> None:
        self._function, self._usual = function, Layout(version)

    def choose(self, features: Features, masks: Mask, drivers: Ints, key: int) -> Ints:
        return self._function(features, masks)


class ModelPolicy(ObservingPolicy, promises=Promises(draws_afresh=True)):
    """The likeliest action of anything with Stable-Baselines3's `predict`."""

    def __init__(self, model: Any) -> None:
        self._model = model
        signature = inspect.signature(model.predict)
        self._takes_masks = "action_masks" in signature.parameters
        try:
            signature.bind_partial(None, deterministic=True)
        except TypeError:
            raise InputError(_PREDICT) from None
        if not self._normaliser():
            warn_if_normalised(getattr(model, "__dict__", {}))

    @property
    def shape(self) -> tuple[int, ...] | None:
        space = getattr(self._model, "observation_space", None)
        return getattr(space["observation"] if isinstance(space, Dict) else space, "shape", None)

    def layout(self, places: int, team: int = 1) -> Layout:
        if self.shape is None:
            return self.asked_for_by(self._model)
        return Layout.of_shape(self.shape, places, team)

    def fits(self, places: int) -> bool:
        """Whether it can read one driver's observation in a city of so many places."""
        space: Any = getattr(self._model, "action_space", None)
        if hasattr(space, "nvec") and len(space.nvec) > 1:  # It steers a coalition.
            return False
        shape = self.layout(places).space(places).shape
        return self.shape in (None, shape) and getattr(space, "n", None) in (None, DRIVE + places)

    def with_own_totals(self, features: Features, masks: Mask) -> Features:
        """With as many running totals as it was trained on. Any that this rule lacks are 0."""
        if features.shape[1:] == self.shape or self.shape is None:
            return features
        places, team = masks.shape[1] - DRIVE, len(masks) // len(features)
        own, given = self.layout(places, team), Layout.of_shape(features.shape[1:], places, team)
        if own.totals == given.totals or own._replace(totals=given.totals) != given:
            return features
        rows = features.reshape(len(masks) * (places if own.by_place else 1), -1)
        labels = tuple(map(str, range(places)))
        entries = {name: k for k, name in enumerate(given.names(labels))}
        wanted = [entries.get(name, -1) for name in own.names(labels)]
        return np.pad(rows, ((0, 0), (0, 1))).take(wanted, 1).reshape(*features.shape[:-1], -1)

    def agent(self) -> Agent:
        """For one episode in each row, through which a recurrent model keeps its memory."""
        memory = None

        def act(features: Features, masks: Mask) -> Ints:
            nonlocal memory
            actions, memory = self.predict(features, masks, memory)
            return actions

        return act

    def choose(self, features: Features, masks: Mask, drivers: Ints, key: int) -> Ints:
        actions, memory = self.predict(features, masks)
        if memory is not None:
            warn(
                "a recurrent model plays as a policy with its memory cleared at each decision, "
                "because a policy must depend on the state alone"
            )
        return actions

    def predict(self, features: Features, masks: Mask, memory: Any = None) -> tuple[Ints, Any]:
        """It gets what it was trained on: the PettingZoo view's dict, or normalised numbers."""
        features = self.with_own_totals(features, masks)
        is_dict = isinstance(getattr(self._model, "observation_space", None), Dict)
        seen = {"observation": features, "action_mask": masks} if is_dict else features
        if normaliser := self._normaliser():
            seen = normaliser.normalize_obs(seen)
        extras: dict[str, Any] = (
            {"action_masks": masks.astype(np.bool_)} if self._takes_masks else {}
        )
        if memory is not None:
            extras["state"] = memory
        answer = self._model.predict(seen, deterministic=True, **extras)
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError(_PREDICT)
        return np.asarray(answer[0]).reshape(-1), answer[1]

    def _normaliser(self) -> Any:
        return getattr(self._model, "get_vec_normalize_env", lambda: None)()


def warn_if_normalised(attributes: Mapping[str, Any]) -> None:
    """A Stable-Baselines3 model keeps its last observations. In raw ones, a flag is 0 or 1."""
    last = attributes.get("_last_obs")
    last = last.get("observation") if isinstance(last, dict) else last
    if attributes.get("_last_original_obs") is None:  # It never learnt under VecNormalize.
        return
    advice = "Load it with its VecNormalize as `env`, and pass the model"
    if last is None:  # Loading it with an environment wipes them.
        warn(
            "this model learnt under VecNormalize, whose statistics are missing. If its "
            f"observations were normalised, it now plays wrongly, on raw ones. {advice}"
        )
    elif not np.isin(last[..., _FLAGS], (0, 1)).all():
        warn(
            "this model learnt from normalised observations, but their statistics are missing, so "
            f"it now plays on raw ones. {advice}"
        )
