"""Futures that a driver cannot tell from the true one, at the moment of a decision."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ridegym.draws import FUTURE_STREAM, mix, training_seed
from ridegym.game.play import Turn
from ridegym.game.state import Dispatch, State, revealed
from ridegym.setting.position import Position, Script

_TRIALS, _FEWEST_MATCHES = 100, 5


class Future(NamedTuple):
    start: Position
    opening: Dispatch
    """The dispatch that she has before her."""

    def utility(self, script: Script = ()) -> int:
        return self.start.utility(self.start.scripted(script, self.opening))


class Fork:
    """The team has seen `position`, with its history, and the dispatch that awaits an answer."""

    def __init__(self, position: Position, dispatch: Dispatch) -> None:
        self._position, self._dispatch = position, dispatch
        self._seen = [(t.state, t.dispatch) for t in position.history] + [
            (position.state, dispatch)
        ]

    def certain_utility(self, script: Script) -> int | None:
        """What `script` earns, if no draw takes part in it, or can have been put by for it."""
        mechanism, state = self._position.mechanism, self._position.state
        if self._position.day:
            return None
        unreadable: Any = _Unreadable()
        try:
            for earlier, _ in () if mechanism.is_ours else self._seen[:-1]:
                mechanism.dispatch(earlier._replace(seed=unreadable))
            start = self._position._replace(state=state._replace(seed=unreadable))
            utility = start.utility(start.scripted(script))
        except Exception:  # Whatever reads the seed may fail in a way of its own.
            return None
        return None if unreadable.was_read else utility

    def futures(self, key: int) -> Iterator[Future]:
        """Endless, unless a draw that she has not seen is already in the mechanism's memory.

        Our own mechanisms draw afresh in each period, so a new seed from now on is enough. A
        user's may have drawn for the whole day at its start. The sound way is then to try whole
        days until one looks the same so far, if that is common enough.
        """
        seeds = (training_seed(mix(mix(FUTURE_STREAM, key), k)) for k in itertools.count())
        if self._position.mechanism.is_ours:
            return map(self._from_now, seeds)
        trials = list(itertools.islice(seeds, _TRIALS))
        if sum(self._from_the_start(seed) is not None for seed in trials) >= _FEWEST_MATCHES:
            return filter(None, map(self._from_the_start, seeds))
        return iter(()) if any(map(self._remembers, trials)) else map(self._from_now, seeds)

    def _from_now(self, seed: int) -> Future:
        state = self._position.state._replace(seed=seed)
        opening = self._as_seen(self._position.mechanism.dispatch(state))
        return self._future(state, opening)

    def _future(self, state: State, opening: Dispatch) -> Future:
        day = self._position.day
        day = day and day.redrawn(state.time, training_seed(mix(FUTURE_STREAM, state.seed)))
        return Future(self._position._replace(state=state, day=day), opening)

    def _as_seen(self, fresh: Dispatch) -> Dispatch:
        """She has seen the dispatches, but not where idle rivals will wander."""
        seen = self._dispatch
        unseen = ~seen.dispatched & ~fresh.dispatched
        unseen[list(self._position.team)] = False
        return seen._replace(destination=np.where(unseen, fresh.destination, seen.destination))

    def _from_the_start(self, seed: int) -> Future | None:
        position = self._position
        state = self._seen[0][0]._replace(seed=seed)
        for turn in position.history:
            if not _looks_alike(dispatch := position.mechanism.dispatch(state), turn.dispatch):
                return None
            state = revealed(Turn(state, dispatch, turn.period).after, position.day)
        dispatch = position.mechanism.dispatch(state)
        is_alike = _looks_alike(dispatch, self._as_seen(dispatch))
        return self._future(state, dispatch) if is_alike else None

    def _remembers(self, seed: int) -> bool:
        answer = self._position.mechanism.dispatch
        return any(answer(s._replace(seed=seed)).memory != seen.memory for s, seen in self._seen)


def _looks_alike(first: Dispatch, second: Dispatch) -> bool:
    return all(a.tobytes() == b.tobytes() for a, b in zip(first.offers, second.offers, strict=True))


class _Unreadable:
    """A seed that can be handed on, but fails at any use."""

    was_read = False

    def _fail(self, *_: object) -> NoReturn:
        self.was_read = True
        raise TypeError("the seed was read")

    __index__ = __int__ = __float__ = __bool__ = __hash__ = __eq__ = _fail
    __repr__ = __format__ = __reduce_ex__ = _fail
