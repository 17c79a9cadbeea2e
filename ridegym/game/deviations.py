"""The kinds of deviation."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ridegym.economy.demand import NO_RIDER
from ridegym.economy.network import EXIT
from ridegym.game.play import Turn

WAIT, DRIVE_OFF, LEAVE, IGNORE, STAY_ON, IDLE = KINDS = (
    "decline and wait",
    "decline and drive off",
    "leave early",
    "ignore an empty move",
    "stay on when sent home",
    "move while idle",
)


class Deviation(NamedTuple):
    time: int
    location: int
    kind: str


def deviations_in(turns: Iterable[Turn], team: Sequence[int]) -> list[Deviation]:
    return [
        Deviation(turn.state.time, turn.state.location_of(i), _kind(turn, i))
        for turn in turns
        for i in team
        if turn.period.deviated[i]
    ]


def _kind(turn: Turn, driver: int) -> str:
    """Only a rider can be declined. With no dispatch, she disobeys nothing by moving."""
    dispatch, move = turn.dispatch, turn.move(driver)
    if move == EXIT:
        return LEAVE
    if not dispatch.dispatched[driver]:
        return IDLE
    if dispatch.rider[driver] != NO_RIDER:
        return WAIT if move == turn.state.location_of(driver) else DRIVE_OFF
    return STAY_ON if dispatch.destination[driver] == EXIT else IGNORE
