"""What else might have come at the start of a period, given all that came before it."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ridegym._tools.draws import FUTURE_STREAM, fresh_seeds, mix, training_seed
from ridegym.economy.model import Economy
from ridegym.game.state import State
from ridegym.play.setting.position import Position


class Draw(NamedTuple):
    """A period's riders, within what is then believed, and the seed of the mechanism's draws."""

    economy: Economy
    seed: int

    def given_to(self, state: State) -> State:
        return state._replace(economy=self.economy, seed=self.seed)


def has_unknown_riders(position: Position) -> bool:
    """A fixed economy has no other riders to draw, even under a forecast."""
    return position.day is not None and position.day.is_drawn


def other_seeds(position: Position, time: int) -> Iterator[int]:
    """A rule may have drawn for the whole day at its start. Its draws then count as known."""
    if not position.mechanism.promises.draws_afresh:
        return itertools.repeat(position.state.seed)
    return fresh_seeds(mix(position.state.seed, time))


def other_days(position: Position, time: int) -> Iterator[Position]:
    """Endless days that agree with this one until `time`, and owe nothing to the rest of it."""
    key = mix(mix(FUTURE_STREAM, position.state.seed), time)
    for k, seed in enumerate(other_seeds(position, time)):
        day = position.day
        if day and day.is_drawn:
            day = day.redrawn(time, training_seed(mix(key, k)))
        yield position._replace(state=position.state._replace(seed=seed), day=day)


def draws_at(position: Position, time: int) -> Iterator[Draw]:
    for other in other_days(position, time - 1):
        yield Draw(other.day.at(time) if other.day else other.state.economy, other.state.seed)
