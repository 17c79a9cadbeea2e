"""A driver's play in words."""

from collections.abc import Iterable, Sequence

from ridegym.economy.demand import NO_RIDER
from ridegym.economy.network import EXIT
from ridegym.game.play import Turn
from ridegym.money import to_money, written


def describe(turns: Iterable[Turn], driver: int) -> str:
    """For example: "at time 0 decline C to B for 10, wait at C; at time 1 take C to B for 50"."""
    decided = (turn for turn in turns if turn.state.ready_at(driver) == turn.state.time)
    return "; ".join(decision(turn, driver) for turn in decided)


def describe_team(turns: Sequence[Turn], team: Sequence[int]) -> str:
    if len(team) == 1:
        return describe(turns, team[0])
    return " and ".join(f"driver {driver} ({describe(turns, driver)})" for driver in team)


def earnings(team: Sequence[int], amount: float) -> str:
    """For example: "drivers 0, 2 earn 100"."""
    numbers = ", ".join(map(str, team))
    who = f"driver {numbers} earns" if len(team) == 1 else f"drivers {numbers} earn"
    return f"{who} {written(amount)}"


def decision(turn: Turn, driver: int) -> str:
    return f"at time {turn.state.time} {_decision(turn, driver)}"


def _decision(turn: Turn, driver: int) -> str:
    state, dispatch, period = turn
    offer = _move(turn, driver, int(dispatch.destination[driver]))
    has_rider = dispatch.rider[driver] != NO_RIDER
    if has_rider:
        names = state.economy.locations
        offer = f"{names[state.location[driver]]} to {names[dispatch.destination[driver]]}"
    if has_rider or dispatch.payment[driver]:
        offer += f" for {written(to_money(dispatch.payment[driver]))}"
    if not period.deviated[driver]:
        return f"take {offer}" if has_rider else offer

    time, location = divmod(int(period.node[driver]), len(state.economy.locations))
    move = _move(turn, driver, EXIT if time > state.economy.horizon else location)
    if not dispatch.dispatched[driver]:
        return f"choose to {move}"
    return f"decline {offer}, {move}" if has_rider else f"decline to {offer}, {move}"


def _move(turn: Turn, driver: int, destination: int) -> str:
    state = turn.state
    if destination == EXIT:
        return "stay out" if state.node[driver] == state.economy.undecided_at[driver] else "exit"
    verb = "wait at" if destination == state.location[driver] else "drive empty to"
    return f"{verb} {state.economy.locations[destination]}"
