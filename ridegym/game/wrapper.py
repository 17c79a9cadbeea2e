"""A mechanism that changes the dispatches of another."""

import copy
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeVar, final

from ridegym._tools.errors import InputError, quoted
from ridegym.economy.model import Economy
from ridegym.game.guard import checked_dispatch, guarded
from ridegym.game.mechanism import Mechanism, Proxy, own_memory
from ridegym.game.promises import Promises
from ridegym.game.state import Dispatch, State

Announced = TypeVar("Announced")


class Memories(NamedTuple):
    inner: Hashable = None
    own: Hashable = None
    redirected: bool = False
    """Whether the wrapper has just sent a driver elsewhere than the inner mechanism did."""


class Wrapper(Mechanism, promises=Promises(counts_suffice=True, recall=True, recall_alone=True)):
    """Write `adjust`. The inner mechanism keeps its memory and its compiled form.

    With `class Mine(Wrapper, keeps_promises=True)` it keeps its promises to the search too. That
    is right if `adjust` changes only money, by one rule for all drivers, and reads neither
    `state.deviated` nor what the others are paid.
    """

    checks_itself = True

    def __init__(self, inner: Mechanism) -> None:
        if not isinstance(inner, Mechanism):
            raise InputError(
                f"a Wrapper takes a Mechanism object, not {quoted(inner)}. "
                "ridegym.get_mechanism() makes one from a name"
            )
        self.inner, self.serves_by_number = guarded(inner), inner.serves_by_number
        self.total_names = inner.total_names
        if not inner.promises.counts_suffice:
            vars(self)["counts_suffice"] = False

    @abstractmethod
    def adjust(self, state: State, dispatch: Dispatch) -> Dispatch:
        """The inner mechanism's dispatch, changed. `memory` here is the wrapper's own."""

    @final
    def dispatch(self, state: State) -> Dispatch:
        inner = self.inner.dispatch(self.inner_state(state))
        own = self.adjusted(self.own_state(state), inner._replace(memory=None))
        own = own._replace(memory=Memories(inner.memory, own.memory, is_redirected(inner, own)))
        own.total_names = self.total_names
        own.announced = inner.announced and self.amended(inner.announced)
        return own

    def amended(self, announced: Announced) -> Announced:
        """The inner mechanism's plan, for an episode or a batch, as this one announces it."""
        return announced

    def adjusted(self, state: State, dispatch: Dispatch) -> Dispatch:
        """`adjust`, checked unless it promises to be feasible."""
        if self.declared.feasible:
            return self.adjust(state, dispatch)
        own = checked_dispatch(self, lambda copy: self.adjust(copy, dispatch.copy()), state)
        return _with_extras_of(dispatch, own)

    def inner_state(self, state: State) -> State:
        """A driver who obeyed the wrapper has not deviated, but she may have left the plan."""
        memory, _, redirected = self._memories(state)
        economy = state.economy.surprised_at(state.time) if redirected else state.economy
        return state._replace(economy=economy, memory=memory)

    def own_state(self, state: State) -> State:
        return state._replace(memory=self._memories(state).own)

    @property
    def promises(self) -> Promises:
        return super().promises.shared_with(self.inner.promises)

    @property
    def parts(self) -> tuple[Mechanism, ...]:
        return self, *self.inner.parts

    def recall(self, state: State) -> Hashable:
        return self.recall_alone(state, ())

    def recall_alone(self, state: State, team: Sequence[int]) -> Hashable:
        _, own, redirected = self._memories(state)
        return self.inner.recalled(self.inner_state(state), team), own, redirected

    def stated(self, economy: Economy) -> dict[str, Any]:
        return self.inner.stated(economy)

    def _memories(self, state: State) -> Memories:
        return own_memory(self, state, Memories) or Memories()

    def __init_subclass__(cls, **declaration: Any) -> None:
        if "dispatch" in vars(cls):
            raise InputError(f"{cls.__name__} is a Wrapper: write adjust(), not dispatch()")
        super().__init_subclass__(**declaration)


def copied(mechanism: Mechanism) -> Mechanism:
    """A shallow copy of it and of each of its parts, so that their options can be changed."""
    own = copy.copy(mechanism)
    own.unused_copy = None
    if isinstance(own, Wrapper):
        own.inner = copied(own.inner)
    elif isinstance(own, Proxy):
        own.mechanism = copied(own.mechanism)
    return own


def _with_extras_of(inner: Dispatch, own: Dispatch) -> Dispatch:
    """A dispatch that was rebuilt from six fields gets the inner one's fee, totals and tax."""
    had, has = inner.offers, own.offers
    if len(had.fee) and not len(has.fee):
        own = own._replace(fee=had.fee * own.dispatched)
    if has.totals.shape[1] < had.totals.shape[1]:
        totals = had.totals.copy()
        totals[: len(has.totals), : has.totals.shape[1]] = has.totals
        own = own._replace(totals=totals)
    return own._replace(tax=had.tax) if len(had.tax) and not len(has.tax) else own


def is_redirected(inner: Dispatch, own: Dispatch) -> bool:
    """Whether a wrapper sends a driver elsewhere than the inner mechanism did."""
    is_same = own.destination is inner.destination
    return not is_same and own.destination.tobytes() != inner.destination.tobytes()
