"""Guesses at what a state is worth to a team. The ceiling holds with any. A good one lowers it."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ridegym._tools.arrays import Floats
from ridegym.economy.network import EXIT, OUT_OF_REACH, arc_of
from ridegym.game.state import Dispatch, State
from ridegym.mechanisms.planning.plan import Plan, is_town, make_plan
from ridegym.mechanisms.stp import PlannedMechanism
from ridegym.play.search.chance import Draw, has_unknown_riders, other_days
from ridegym.play.setting.position import Position

_IMAGINED_DAYS = 8


class Valuation(ABC):
    draws: int
    """The most that are worth their time."""

    def stand_ins(self, states: Sequence[State]) -> list[int]:
        """For each state, the number of one that is taken to be worth the same, whatever comes."""
        return list(range(len(states)))

    @abstractmethod
    def __call__(self, states: Sequence[State], draw: Draw) -> Floats:
        """In ticks, for states of one time, had this draw come."""


def valuation_for(position: Position) -> Valuation:
    core = position.mechanism.parts[-1]
    if isinstance(core, PlannedMechanism) and has_unknown_riders(position):
        return PlannedWorth(position, 1 - core.share)
    return BestOffer(position)


class PlannedWorth(Valuation):
    """The welfare that one more driver at her node would add, which is what STP would pay her."""

    def __init__(self, position: Position, her_share: float) -> None:
        self._team, self._her_share = list(position.team), her_share
        self._plan: Plan | None = None
        self._is_town = is_town(position.state.economy)
        self.draws = 256 if self._is_town else 64

    def stand_ins(self, states: Sequence[State]) -> list[int]:
        """A town has thousands of states, and its markets are thin, so it needs many draws.

        There one state stands for all in which the team is at the same nodes, among as many rivals.
        """
        if not self._is_town:
            return super().stand_ins(states)
        kinds, chosen = [self._kind(state) for state in states], dict[bytes, int]()
        for k in sorted(range(len(states)), key=lambda k: states[k].node.tobytes()):
            chosen.setdefault(kinds[k], k)
        return [chosen[kind] for kind in kinds]

    def _kind(self, state: State) -> bytes:
        nodes = state.node[self._team]
        return np.append(nodes, (state.node[:, None] == nodes).sum(axis=0)).tobytes()

    def __call__(self, states: Sequence[State], draw: Draw) -> Floats:
        worth = np.empty(len(states))
        for k, state in enumerate(states):
            self._plan = make_plan(draw.given_to(state), self._plan)
            worth[k] = self._plan.welfare_gain[state.node[self._team]].sum()
        return worth * self._her_share


class BestOffer(Valuation):
    """What her best action earns now, plus the usual worth of the node that it leads to.

    A node's usual worth is that same sum, as a mean over imagined days, from the horizon back.
    """

    draws = 16

    def __init__(self, position: Position) -> None:
        self._position, start = position, position.state
        self._network = network = start.economy.network
        self._usual = {i: np.zeros(len(network.link_start) - 1) for i in position.team}
        # The first of these days give the next period's other draws. No value may rest on those.
        imagined = itertools.islice(
            other_days(position, start.time), self.draws, self.draws + _IMAGINED_DAYS
        )
        days = [day.played() for day in imagined]
        for time in range(network.horizon - 1, start.time, -1):
            states = [turns[time - start.time].state for turns in days]
            for i, place in itertools.product(position.team, range(network.places)):
                node = time * network.places + place
                moved = (_moved(state, i, node) for state in states)
                worth = [self._worth(each, position.mechanism.dispatch(each), i) for each in moved]
                self._usual[i][node] = np.mean(worth)

    def __call__(self, states: Sequence[State], draw: Draw) -> Floats:
        worth = np.zeros(len(states))
        for k, state in enumerate(states):
            if deciding := [i for i in self._usual if state.ready_at(i) == state.time]:
                dispatch = self._position.mechanism.dispatch(draw.given_to(state))
                worth[k] = sum(self._worth(state, dispatch, i) for i in deciding)
        return worth

    def _worth(self, state: State, dispatch: Dispatch, driver: int) -> float:
        network, usual = self._network, self._usual[driver]
        first = arc_of(network, state.node.item(driver), EXIT)
        arcs = slice(first, first + 1 + network.places)
        heads = network.head[arcs]
        by_move = np.where(heads == OUT_OF_REACH, -np.inf, usual[heads] - network.cost[arcs])
        if not dispatch.dispatched[driver]:
            return float(by_move.max())
        accepting = by_move[dispatch.destination[driver] - EXIT] + dispatch.payment[driver]
        return float(max(accepting, by_move.max()))


def _moved(state: State, driver: int, node: int) -> State:
    """As if she had driven there by herself."""
    state = state.copy()
    state.node[driver], state.deviated[driver] = node, True
    return state
