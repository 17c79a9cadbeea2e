"""The interface of a dynamic ridesharing mechanism."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable

from ridegym.economy.scenario import Scenario
from ridegym.game.batch import Batch, BatchRule
from ridegym.game.state import Dispatch, State


class Mechanism(ABC):
    """A dispatch rule and payment rules.

    `dispatch` must be a pure function of the state, because the search calls it on many branches
    of one episode. Carry plans in `Dispatch.memory`, and take chance from `State.seed`.
    """

    counts_suffice = False
    """True promises that a driver's prospects depend on the others only through how many of those
    numbered before her, and after her, are at each node. It makes exact search far smaller."""

    _batch_rule: Callable[[Scenario, Batch], BatchRule] | None = None
    """Makes a compiled form of `dispatch`, for the vector environment."""

    @abstractmethod
    def dispatch(self, state: State) -> Dispatch:
        """Decide this period's dispatches, payments and prices."""

    def recall(self, state: State) -> Hashable:
        """All that later dispatches depend on besides the time and the drivers' nodes.

        The search treats states as one if they agree on this. The default is always right.
        """
        return state.memory, state.deviated.tobytes()

    def __repr__(self) -> str:
        return type(self).__name__

    def __init_subclass__(cls) -> None:
        # A parent's promises may be false of a subclass, which would give wrong numbers
        # with no sign of it. So each class makes its own.
        for promise in ("counts_suffice", "recall", "_batch_rule"):
            if promise not in vars(cls):
                setattr(cls, promise, vars(Mechanism)[promise])
