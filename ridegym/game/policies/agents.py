"""Agents: users' objects that act in many episodes at once, and may remember each."""

import inspect
from typing import Any, Protocol

from ridegym._tools.arrays import Features, Ints, Mask
from ridegym._tools.blame import call_user
from ridegym._tools.errors import warn
from ridegym.game.fields import Layout
from ridegym.game.policies.lineup import checked_choices
from ridegym.game.policies.observing import Agent, ObservingPolicy
from ridegym.game.promises import Promises
from ridegym.game.rules import DRIVE


class BatchAgent(Protocol):
    """Row k of its arrays is the same episode until the next `reset`."""

    def reset(self, episodes: int, /) -> object: ...

    def act(self, observations: Any, action_masks: Any, /) -> Any: ...


def is_agent(given: object) -> bool:
    """A function or a model may have both methods too, as in `reset(seed=None)`, and stays one."""
    if (callable(given) or hasattr(given, "predict")) and _takes(given, "reset", 0):
        return False
    return _takes(given, "reset", 1) and _takes(given, "act", 2)


def _takes(given: object, method: str, arguments: int) -> bool:
    try:
        inspect.signature(getattr(given, method)).bind(*range(arguments))
    except (AttributeError, TypeError, ValueError):
        return False
    return True


class AgentPolicy(ObservingPolicy, promises=Promises(draws_afresh=True)):
    """Like a function, an agent may have an `observation_version` and a `by_place`."""

    def __init__(self, agent: BatchAgent) -> None:
        self._agent = agent

    def layout(self, places: int, team: int = 1) -> Layout:
        return self.asked_for_by(self._agent)

    def fits(self, places: int) -> bool:
        return True

    def agent(self) -> Agent:
        """For one episode in each row. Its first call resets the memory."""
        is_new = True

        def act(features: Features, masks: Mask) -> Ints:
            nonlocal is_new
            if is_new:
                call_user(self._agent.reset, len(masks))
            is_new, actions = False, call_user(self._agent.act, features, masks)
            return checked_choices(actions, len(masks), masks.shape[1] - DRIVE, self)

        return act

    def choose(self, features: Features, masks: Mask, drivers: Ints, key: int) -> Ints:
        warn(
            "an agent keeps its memory only in score, benchmark and evaluate. Here it is reset "
            "before each decision, because a policy must depend on the state alone"
        )
        return self.agent()(features, masks)

    def __repr__(self) -> str:
        return type(self._agent).__name__
