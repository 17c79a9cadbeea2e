"""Histories of deviations, after which a subgame begins."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from ridegym.arrays import Ints
from ridegym.compiler import compiled
from ridegym.draws import HISTORY_STREAM, choose, mix, uniform
from ridegym.economy.beliefs import Day
from ridegym.economy.model import Economy
from ridegym.economy.network import EXIT, Network, arc_of, count_within_reach, nth_within_reach
from ridegym.errors import InputError, quoted, whole_number
from ridegym.files.validation import located
from ridegym.game.mechanism import Mechanism
from ridegym.game.play import Turn, play
from ridegym.game.rules import ACCEPT, DRIVE, all_accept, is_available, is_legal
from ridegym.game.state import Dispatch, State

RANDOM: Literal["random"] = "random"
Script = Sequence[Mapping[int, int]]
"""For each period from 0, the actions of the drivers who do not accept."""
HistorySource = Script | Literal["random"] | None

_ATTEMPTS = 50
"""In a few economies nobody can deviate, so drawing again until somebody does must have an end."""


def checked_history(history: Any, economy: Economy) -> HistorySource:
    if history is None or (isinstance(history, str) and history == RANDOM):
        return history
    if not isinstance(history, list | tuple) or not all(isinstance(p, Mapping) for p in history):
        raise InputError(
            "history must be 'random', or a list with a dict of drivers' actions for each period, "
            f"not {quoted(history)}"
        )
    if len(history) >= economy.horizon:
        raise InputError(f"history must be shorter than the horizon, {economy.horizon}")
    most, script = DRIVE + len(economy.locations) - 1, []
    for time, actions in enumerate(history):
        with located(f"history[{time}]"):
            drivers = [economy.checked_driver(_number(driver)) for driver in actions]
            checked = [whole_number("action", _number(a), most=most) for a in actions.values()]
            script.append(dict(zip(drivers, checked, strict=True)))
    return script


def _number(value: object) -> object:
    """Keys in JSON, and all scalars in YAML, come as text."""
    return int(value) if isinstance(value, str) and value.isdecimal() else value


def play_script(mechanism: Mechanism, start: State, script: Script, day: Day | None) -> list[Turn]:
    def actions(state: State, dispatch: Dispatch) -> Ints:
        chosen = all_accept(state)
        for driver, action in script[state.time].items():
            if not is_legal(state.economy.network, state.time, state.node[driver], action):
                problem = "the trip is too long" if state.available[driver] else "she is not there"
                raise InputError(
                    f"history[{state.time}]: driver {driver} cannot take action {action}: {problem}"
                )
            chosen[driver] = action
        return chosen

    return list(itertools.islice(play(mechanism, start, actions, day), len(script)))


def play_at_random(
    mechanism: Mechanism,
    start: State,
    team: Sequence[int] = (),
    sample: int = 0,
    day: Day | None = None,
) -> list[Turn]:
    """A history of random length in which few or many deviate. `team` keep a decision to make."""
    horizon, stays = start.economy.horizon, np.isin(np.arange(len(start.node)), team)
    key, turns = mix(mix(mix(HISTORY_STREAM, 0), start.seed), sample), []
    for attempt in range(_ATTEMPTS):
        draw = mix(key, attempt)
        length = min(1 + choose(mix(draw, 0), horizon - 1), horizon - 1)
        rate = (1 / max(len(start.node), 2), 0.3, 0.7)[choose(mix(draw, 1), 3)]
        actions = partial(_stray, stays, rate, mix(draw, 2))
        turns = list(itertools.islice(play(mechanism, start, actions, day), length))
        if not turns or any(turn.period.deviated.any() for turn in turns):
            break
    return turns


def _stray(stays: Any, rate: float, key: int, state: State, dispatch: Dispatch) -> Ints:
    actions, network = all_accept(state), state.economy.network
    _draw(network, state.time, state.node, rate, mix(key, state.time), actions)
    for i in np.flatnonzero(stays & state.available):
        move = dispatch.destination[i] if actions[i] == ACCEPT else actions[i] - DRIVE
        if network.head[arc_of(network, state.node[i], move)] >= network.horizon * network.places:
            actions[i] = DRIVE + state.location[i]
    return actions


@compiled
def _draw(network: Network, time: int, node: Ints, rate: float, key: int, actions: Ints) -> None:
    """Exits are rare enough that a long history still leaves a fleet."""
    for i in range(len(node)):
        draw = mix(key, i)
        if is_available(network, time, node[i]) and uniform(draw) < rate:
            n = choose(mix(draw, 0), count_within_reach(network, node[i]))
            exits = choose(mix(draw, 1), network.horizon + 1) == 0
            actions[i] = DRIVE + (EXIT if exits else nth_within_reach(network, node[i], n))
