"""The interface of a driver's fixed policy."""

from abc import ABC, abstractmethod

import numpy as np

from ridegym.arrays import Ints
from ridegym.blame import is_ours
from ridegym.game.batch import Batch
from ridegym.game.rules import ACCEPT
from ridegym.game.state import Dispatch, State
from ridegym.policies.rule import Seats


class Policy(ABC):
    """Like a mechanism, a pure function of the state, so that a search can branch against it."""

    counts_suffice = False
    """True promises that only the order of drivers' numbers matters, not who they are."""

    observes = False
    """True if it works out each driver's observation, which makes a state dearer to search."""

    @abstractmethod
    def act(self, state: State, dispatch: Dispatch, drivers: Ints, key: int) -> Ints:
        """The actions of `drivers`, who are all available. `key` is the only source of chance."""

    def act_in_rows(self, batch: Batch, rows: Ints, seats: Seats) -> None:
        """A compiled form of `act`, for the vector environment. No subclass inherits it."""
        raise NotImplementedError

    @property
    def is_compiled(self) -> bool:
        return "act_in_rows" in vars(type(self))

    @property
    def is_ours(self) -> bool:
        """False if a user's code chooses, whose word the search does not take on trust."""
        return is_ours(type(self).__module__)

    def __repr__(self) -> str:
        return type(self).__name__

    def __init_subclass__(cls) -> None:
        cls.counts_suffice = vars(cls).get("counts_suffice", False)  # Each makes its own promise.


class Follow(Policy):
    """Accepts every dispatch."""

    counts_suffice = True

    def act(self, state: State, dispatch: Dispatch, drivers: Ints, key: int) -> Ints:
        return np.full(len(drivers), ACCEPT)
