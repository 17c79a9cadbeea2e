"""A team's best response, by search through the rules of the game.

Period by period, the search tries every legal action in every state that the team can reach, and
remembers only the best way to each. It knows nothing about welfare or prices, so it can be used to
test a theorem about them.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import INT, Bools, Ints
from ridegym.game.layers import Memory
from ridegym.game.state import State
from ridegym.play.search.branches import (
    DEVIATIONS,
    LOSS,
    NO_PROFILE,
    PROFILES,
    TEAM,
    UNLIMITED,
    Branches,
    Branching,
    branch,
    merged,
)
from ridegym.play.search.budget import Limits, action_profiles, default_budget, states_at_once
from ridegym.play.search.deciding import InPython, decider_for, one_of
from ridegym.play.search.keys import driver_labels, fold_rows
from ridegym.play.search.scrutiny import Merges
from ridegym.play.setting.position import Position, Team

_BEAM = 3
"""Once the search cannot be exact, the states kept for each place that the team can be in."""
_BATCHES_TOGETHER = 4
"""Teams whose states fill more batches than this go on one at a time, which takes less memory."""


class BestPlay(NamedTuple):
    utility: int | None
    """None if no play was finished."""
    actions: list[list[int]]
    """By period, each member's action. After these they accept."""
    exact: bool


class Search:
    """Finds the team's best play from a position.

    If its budget of states will not last, it keeps only the most promising from there on, and the
    play is a lower bound on the best. Once a strategy has used all the deviations allowed, it is
    played to its end, and takes none of the budget.

    Given several `teams` of one size, it searches for each as if it alone were the position's.
    Their states share the layers, which spreads Python's time over them.

    A `penalty` is given the states that start each period but the first, and says what a play
    loses by passing through each. It must be the same for states that the search may merge.
    """

    def __init__(
        self,
        position: Position,
        limits: Limits,
        merges: Merges | None = None,
        teams: Sequence[Team] = (),
        penalty: Callable[[list[State]], Ints] | None = None,
    ) -> None:
        state, teams, self._merges = position.state, teams or [position.team], merges
        profiles, has_all = action_profiles(position, limits.deviations)
        self._exact = np.full(len(teams), has_all)
        budget = min(limits.budget or default_budget(position, len(profiles)), UNLIMITED)
        self._budget = np.full(len(teams), budget)
        self._most = UNLIMITED if limits.deviations is None else min(limits.deviations, UNLIMITED)
        self._size = states_at_once(position, len(profiles), len(teams))
        self._penalty = penalty
        self._decider = (InPython if penalty else decider_for)(position, teams, self._size)
        self._roots, self._horizon = Branches.roots(state, len(teams)), state.economy.horizon
        width = self._roots.trail.shape[1]
        self._branching = Branching(
            np.array(teams, INT),
            profiles,
            driver_labels(position, teams),
            self._most,
            state.time,
            np.empty((len(teams), width * len(profiles) if self._most == 1 else 1, width), INT),
            np.zeros(len(teams), INT),
        )

    def run(self, gives_up: bool = False) -> BestPlay:
        """The best play. With `gives_up`, the search stops as soon as it cannot be exact."""
        return self.run_for_each(gives_up)[0]

    def run_for_each(self, gives_up: bool = False) -> list[BestPlay]:
        """Each team's best play."""
        self._go_on(self._branching.start, self._roots, self._decider.first_memory, gives_up)
        return [
            next(iter(self.all_plays(team)), BestPlay(None, [], exact))
            for team, exact in enumerate(self._exact.tolist())
        ]

    def all_plays(self, team: int = 0) -> list[BestPlay]:
        """After a run with one deviation allowed, every strategy, from the best down."""
        trails = self._branching.finished[team, : self._branching.counts[team]]
        return list(map(self._play, sorted(trails.tolist())))

    def _play(self, trail: list[int]) -> BestPlay:
        numbers = [number for number in trail[PROFILES:] if number != NO_PROFILE]
        actions = self._branching.profiles[numbers].tolist()
        return BestPlay(-trail[LOSS], actions, self._exact.item(trail[TEAM]))

    def _go_on(self, start: int, layer: Branches, memory: Memory, gives_up: bool) -> None:
        for time in range(start, self._horizon):
            owners = layer.trail[:, TEAM]
            if len(owners) > _BATCHES_TOGETHER * self._size and np.ptp(owners):
                for team in np.unique(owners):
                    self._go_on(time, layer.taken(np.flatnonzero(owners == team)), memory, gives_up)
                return
            layer = self._affordable(layer, self._horizon - time, gives_up)
            if not len(layer.node):
                return
            if self._penalty and time > self._branching.start:
                layer.trail[:, LOSS] += self._penalty(self._states(time, layer, memory))
            layer, memory = self._next(time, layer, memory)

    def _states(self, time: int, layer: Branches, memory: Memory) -> list[State]:
        stacked = self._decider.stacked(time, layer.node, layer.deviated)
        return [one_of(stacked, k, own) for k, own in enumerate(memory[0][layer.parent])]

    def _affordable(self, layer: Branches, periods_left: int, gives_up: bool) -> Branches:
        widths, counts = np.maximum(self._budget // periods_left, 1), self._counts(layer)
        self._exact &= counts <= widths
        if np.count_nonzero(self._exact) < len(self._exact):
            owners, is_kept = layer.trail[:, TEAM], np.ones(len(layer.node), np.bool_)
            for team in np.flatnonzero(~self._exact & (counts > 0)):
                own = np.flatnonzero((owners == team) & self._is_free(layer))
                is_kept[own] = False
                is_kept[self._most_promising(layer, own)[: 0 if gives_up else widths[team]]] = True
            layer = layer.taken(np.flatnonzero(is_kept))
            counts = self._counts(layer)
        self._budget -= counts
        return layer

    def _counts(self, layer: Branches) -> Ints:
        """By team, its states that take some of the budget."""
        owners = layer.trail[:, TEAM]
        free = owners if self._most == UNLIMITED else owners[self._is_free(layer)]
        return np.bincount(free, minlength=len(self._exact))

    def _is_free(self, layer: Branches) -> Bools:
        """Which states are not settled."""
        is_root = layer.trail[:, PROFILES] == NO_PROFILE
        return np.asarray((layer.trail[:, DEVIATIONS] < self._most) | is_root)

    def _most_promising(self, layer: Branches, own: Ints) -> Ints:
        """The best way to each place that one team can be in, then the second best, and so on."""
        team, seen = self._branching.teams[layer.trail[own[0], TEAM]], Counter[tuple[int, ...]]()
        places, ranked = map(tuple, layer.node[own[:, None], team].tolist()), []
        for trail, where, k in sorted(zip(layer.trail[own].tolist(), places, own, strict=True)):
            seen[where] += 1
            ranked.append((seen[where], trail, k))
        return np.array([k for rank, _, k in sorted(ranked) if rank <= _BEAM], INT)

    def _next(self, time: int, layer: Branches, earlier: Memory) -> tuple[Branches, Memory]:
        """The states that a layer leads to, and the memory that each of its dispatches left."""
        memory = [array.take(layer.parent, 0) for array in earlier]
        parts = [
            self._children(time, layer, memory, slice(first, first + self._size))
            for first in range(0, len(layer.node), self._size)
        ]
        if len(parts) == 1:
            return parts[0], memory
        return self._merged(time + 1, Branches.joined(parts), memory), memory

    def _children(self, time: int, layer: Branches, memory: Memory, part: slice) -> Branches:
        decider, trails = self._decider, layer.trail[part]
        states = decider.stacked(time, layer.node[part], layer.deviated[part])
        decider.dispatch(states, [array[part] for array in memory])
        room = len(trails) * len(self._branching.profiles)
        blank = Branches.blank(room, layer.node.shape[1], trails.shape[1])
        count = branch(decider.batch, decider.actions, trails, self._branching, part.start, blank)
        children = blank.first(count)
        if self._most == UNLIMITED:
            self._tell_apart(time + 1, children, memory)
        else:
            children = self._within_limit(time + 1, children, memory)
        return self._merged(time + 1, children, memory)

    def _within_limit(self, time: int, children: Branches, memory: Memory) -> Branches:
        """A few settled states go along with the others. Many would take too much memory."""
        is_free = self._is_free(children)
        free, settled = children.taken(np.flatnonzero(is_free)), np.flatnonzero(~is_free)
        self._tell_apart(time, free, memory)
        if len(settled) <= self._size:
            return Branches.joined([free, children.taken(settled)])
        for first in range(0, len(settled), self._size):
            self._play_out(time, children.taken(settled[first : first + self._size]), memory)
        return free

    def _play_out(self, time: int, settled: Branches, memory: Memory) -> None:
        while len(settled.node):
            (settled, memory), time = self._next(time, settled, memory), time + 1

    def _tell_apart(self, time: int, children: Branches, memory: Memory) -> None:
        """Add to their keys what the mechanism recalls."""
        if not len(children.node):
            return
        views = [self._decider.stacked(time, children.node, children.deviated)]
        if self._penalty:  # It asks what other riders would have brought, such as no surprise.
            views.append(views[0]._replace(economy=self._decider.economies[time - 1]))
        owners = children.trail[:, TEAM]
        for after in views:
            for table in self._decider.recalled(after, memory, children.parent, owners):
                fold_rows(children.key, np.ascontiguousarray(table, INT))

    def _merged(self, time: int, layer: Branches, memory: Memory) -> Branches:
        best, met = merged(layer, self._most)
        if self._merges is not None:
            stacked = self._decider.stacked(time, layer.node, layer.deviated)
            for k in np.flatnonzero(met >= 0).tolist():
                pair = (one_of(stacked, j, memory[0][layer.parent[j]]) for j in (met.item(k), k))
                self._merges.note(*pair)
        return layer.taken(best)
