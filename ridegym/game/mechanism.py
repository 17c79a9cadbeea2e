"""The interface of a dynamic ridesharing mechanism."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, TypeVar

from ridegym.blame import is_ours
from ridegym.economy.model import Economy
from ridegym.economy.scenario import Scenario
from ridegym.errors import InputError, InputWarning, quoted
from ridegym.game.batch import Batch, BatchRule
from ridegym.game.state import Dispatch, State

M = TypeVar("M")
_PROMISES = ("counts_suffice", "recall", "recall_alone")


class Mechanism(ABC):
    """A dispatch rule and payment rules.

    `dispatch` must be a pure function of the state, because the search calls it on many branches
    of one episode. Carry plans in `Dispatch.memory`, and take chance from `State.seed`.

    `class Mine(Parent, keeps_promises=True)` makes the parent's promises to the search too.
    """

    counts_suffice = False
    """True promises that a driver's prospects depend on the others only through how many of those
    numbered before her, and after her, are at each node. It makes exact search far smaller."""

    checks_itself = False
    """True if `dispatch` checks what a user's code returns, as that of a wrapper does."""

    unused_copy: "Mechanism | None" = None
    """Of a user's mechanism, made before it answered anything, to compare answers with."""

    sound_periods = 0
    """The tally by which a user's amounts are judged to lack TICKS."""

    @abstractmethod
    def dispatch(self, state: State) -> Dispatch:
        """Decide this period's dispatches, payments and prices."""

    def recall(self, state: State) -> Hashable:
        """All that later dispatches depend on besides the time and the drivers' nodes.

        The search treats states as one if they agree on this. The default is always right.
        """
        return state.memory, state.deviated.tobytes()

    def recall_alone(self, state: State, team: Sequence[int]) -> Hashable:
        """What `recall` needs to hold for the team's own pay, if every other driver follows."""
        return self.recall(state)

    def stated(self, economy: Economy) -> dict[str, Any]:
        """Options that a report should state, such as defaults that depend on the economy."""
        return {}

    def batched(self, scenario: Scenario, batch: Batch) -> BatchRule | None:
        """A compiled form of `dispatch`, for the vector environment, if there is one."""
        return None

    @property
    def is_ours(self) -> bool:
        """False if any part is a user's, whose word the search does not take on trust."""
        return is_ours(type(self).__module__)

    def identity(self, state: State) -> Hashable:
        """Equal for states from which every driver faces the very same game."""
        return state.time, state.node.tobytes(), self.recall(state)

    def __repr__(self) -> str:
        return type(self).__name__

    def __init_subclass__(cls, keeps_promises: bool = False) -> None:
        # What is true of a parent may be false of a subclass, which would give wrong numbers
        # with no sign of it. So a class must ask to inherit promises, and never inherits
        # compiled code.
        follows_recall = ("recall_alone",) if "recall" in vars(cls) else ()
        for name in ("batched", *(follows_recall if keeps_promises else _PROMISES)):
            if name not in vars(cls):
                setattr(cls, name, cls._unpromised(name))

    @classmethod
    def _unpromised(cls, name: str) -> object:
        return vars(Mechanism)[name]


def own_memory(mechanism: Mechanism, state: State, kind: type[M]) -> M | None:
    """The memory that `mechanism` left, unless another mechanism that calls it has lost it."""
    if isinstance(state.memory, kind):
        return state.memory
    advice = "Subclass ridegym.Wrapper, which keeps your memory beside the inner mechanism's"
    if state.memory is not None:
        found = quoted(state.memory)
        raise InputError(f"{mechanism!r} was given the memory {found}, not its own. {advice}")
    if state.time:
        warnings.warn(
            f"{mechanism!r} has lost its memory, so it starts anew. {advice}",
            InputWarning,
            stacklevel=1,
        )
    return None
