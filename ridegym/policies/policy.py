"""The interface of a driver's fixed policy."""

from abc import ABC, abstractmethod

import numpy as np

from ridegym.arrays import Ints
from ridegym.game.rules import ACCEPT
from ridegym.game.state import Dispatch, State


class Policy(ABC):
    """Like a mechanism, a pure function of the state, so that a search can branch against it."""

    counts_suffice = False
    """True promises that only the order of drivers' numbers matters, not who they are."""

    @abstractmethod
    def act(self, state: State, dispatch: Dispatch, drivers: Ints, key: int) -> Ints:
        """The actions of `drivers`, who are all available. `key` is the only source of chance."""

    def __init_subclass__(cls) -> None:
        cls.counts_suffice = vars(cls).get("counts_suffice", False)  # Each makes its own promise.


class Follow(Policy):
    """Accepts every dispatch."""

    counts_suffice = True

    def act(self, state: State, dispatch: Dispatch, drivers: Ints, key: int) -> Ints:
        return np.full(len(drivers), ACCEPT)
