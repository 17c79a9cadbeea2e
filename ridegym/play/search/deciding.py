"""The mechanism and the rivals, as a search calls them: for many states at once."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ridegym._tools.arrays import INT, Bools, Ints
from ridegym.economy.demand import Demand
from ridegym.economy.model import Economy
from ridegym.game.batch import Batch, Extras, blank_batch
from ridegym.game.layers import LayerRule, Memory
from ridegym.game.mechanism import Mechanism
from ridegym.game.policies.rule import FOLLOWS, Group
from ridegym.game.rules import ACCEPT
from ridegym.game.state import State, quickly
from ridegym.game.wrapper import Wrapper
from ridegym.play.setting.position import Position, Team


class Decider(ABC):
    """Takes stacked states, as many as its batch has rows."""

    first_memory: Memory = ()

    def __init__(
        self, position: Position, teams: Sequence[Team], rows: int, extras: Extras
    ) -> None:
        self._position, start, day = position, position.state, position.day
        self.economies = {start.time: start.economy} | {
            time: day.at(time) if day else start.economy
            for time in range(start.time + 1, start.economy.horizon + 1)
        }
        demand = _room_for(list(self.economies.values()) if day else [start.economy])
        self.batch = blank_batch(start.economy, demand, np.zeros(rows, INT), extras, bool(day))
        self.batch.seed[:] = start.seed
        self.actions = np.zeros_like(self.batch.period.node)
        """By row and driver, what her policy has chosen."""
        self._alone = [() if position.rivals.groups else team for team in teams]

    def stacked(self, time: int, node: Ints, deviated: Bools) -> State:
        seed = self._position.state.seed
        return quickly(State, (self.economies[time], seed, time, node, deviated, None))

    def dispatch(self, states: State, memory: Memory) -> None:
        """Fill in the first rows of `batch` and of `actions`, and update the states' `memory`."""
        batch, count = self.batch, len(states.node)
        batch.time[:count], batch.period.node[:count] = states.time, states.node
        self._decide(states, memory)

    @abstractmethod
    def _decide(self, states: State, memory: Memory) -> None: ...

    @abstractmethod
    def recalled(self, after: State, memory: Memory, parents: Ints, owners: Ints) -> list[Ints]:
        """Tables with a row for each state. States may merge only if all their rows are equal.

        `parents` has each state's row in `memory`, and `owners` the number of its team.
        """


def decider_for(position: Position, teams: Sequence[Team], rows: int) -> Decider:
    return (InRows if is_layered(position) else InPython)(position, teams, rows)


def is_layered(position: Position) -> bool:
    """Whether the mechanism and all rivals can be played in compiled code, unquestioned."""
    rivals = (policy.promises for policy, _ in position.rivals.groups)
    declared = position.mechanism.declared.shared_with(position.mechanism.promises)
    return declared.layered and declared.tested and all(p.compiled and p.tested for p in rivals)


class InRows(Decider):
    def __init__(self, position: Position, teams: Sequence[Team], rows: int) -> None:
        mechanism, state = position.mechanism, position.state
        extras = Extras.of(mechanism.dispatch(state).offers, mechanism.total_names)
        super().__init__(position, teams, rows, extras)
        self._rules: list[tuple[LayerRule, slice]] = []
        for rule in _rules_of(mechanism, state, self.batch):
            first = len(self.first_memory)
            self._rules.append((rule, slice(first, first + len(rule.first_memory))))
            self.first_memory = *self.first_memory, *rule.first_memory
        self._rivals = [
            (policy, self._group(number, drivers))
            for number, (policy, drivers) in enumerate(position.rivals.groups)
        ]
        self._rows, self._members = np.arange(rows), np.array(self._alone, INT)
        self._believed: Economy | None = None

    def _decide(self, states: State, memory: Memory) -> None:
        batch, count = self.batch, len(states.node)
        rows = self._rows[:count]
        if states.economy is not self._believed:
            self._believe(states.economy)
        batch.period.deviated[:count], self.actions[:count] = states.deviated, ACCEPT
        batch.offers.fee[:count] = 0  # Rules add to it.
        for rule, own in self._rules:
            rule.dispatch(rows, memory[own])
        for policy, group in self._rivals:
            policy.act_in_rows(batch, rows, group)

    def recalled(self, after: State, memory: Memory, parents: Ints, owners: Ints) -> list[Ints]:
        teams = self._members.take(owners, 0)
        tables = [rule.recall(after, memory[own], parents, teams) for rule, own in self._rules]
        return [table for table in tables if table is not None]

    def _believe(self, economy: Economy) -> None:
        self._believed, self.batch.surprise[:] = economy, economy.surprise
        arrays: Iterable[tuple[Any, Any]] = zip(self.batch.demand, economy.demand, strict=True)
        for room, array in arrays:
            room[0, : len(array)] = array

    def _group(self, number: int, drivers: Ints) -> Group:
        numbers = np.full_like(self.actions, FOLLOWS)
        numbers[:, drivers] = number
        return Group(number, numbers, self.actions, np.empty(numbers.shape[1], INT))


class InPython(Decider):
    """Asks about one state at a time. Its memory is one array, of whatever the mechanism left."""

    def __init__(self, position: Position, teams: Sequence[Team], rows: int) -> None:
        super().__init__(position, teams, rows, Extras(True, False, False, ()))
        self.first_memory = (np.empty(1, object),)
        self.first_memory[0][0] = position.state.memory
        self._time, self._numbers = -1, dict[Hashable, int]()

    def _decide(self, states: State, memory: Memory) -> None:
        mechanism, rivals = self._position.mechanism, self._position.rivals
        _, destinations, riders, payments, _, fees, *_ = self.batch.offers
        for k in range(len(states.node)):
            state = one_of(states, k, memory[0][k])
            dispatch = mechanism.dispatch(state)
            memory[0][k], self.actions[k] = dispatch.memory, rivals.actions(state, dispatch)
            _, destinations[k], riders[k], payments[k], _, fee, *_ = dispatch.offers
            fees[k] = fee if len(fee) else 0

    def recalled(self, after: State, memory: Memory, parents: Ints, owners: Ints) -> list[Ints]:
        """Whatever is recalled gets a number, which holds for its period."""
        if after.time != self._time:
            self._time, self._numbers = after.time, {}
        mechanism, numbers, table = self._position.mechanism, self._numbers, []
        for k, (own, owner) in enumerate(zip(memory[0][parents], owners.tolist(), strict=True)):
            recalled = mechanism.recalled(one_of(after, k, own), self._alone[owner])
            table.append(numbers.setdefault(recalled, len(numbers)))
        return [np.array(table, INT)[:, None]]


def one_of(stacked: State, k: int, memory: Hashable) -> State:
    economy, seed, time, node, deviated, _ = stacked
    return quickly(State, (economy, seed, time, node[k], deviated[k], memory))


def _rules_of(mechanism: Mechanism, state: State, batch: Batch) -> list[LayerRule]:
    """What fills in the offers, and then what adjusts them, from the innermost wrapper out."""
    if not isinstance(mechanism, Wrapper):
        return [mechanism.layered(state, batch)]
    inner = _rules_of(mechanism.inner, mechanism.inner_state(state), batch)
    return [*inner, mechanism.layered(mechanism.own_state(state), batch)]


def _room_for(economies: list[Economy]) -> Demand:
    """One row, which can hold the riders of any of these."""
    by_field = zip(*(economy.demand for economy in economies), strict=True)
    return Demand._make(np.empty((1, max(map(len, each))), each[0].dtype) for each in by_field)
