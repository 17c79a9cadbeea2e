"""One driver's best response, by memoised search through the rules of the game.

The search tries every legal action in every state that she can reach. It knows nothing about
welfare or prices, so it can be used to test a theorem about them.
"""

from collections.abc import Hashable

import numpy as np

from ridegym.arrays import Ints
from ridegym.compiler import compiled
from ridegym.economy.model import Economy
from ridegym.economy.network import Network
from ridegym.game.mechanism import Mechanism
from ridegym.game.play import Turn, play
from ridegym.game.rules import (
    ACCEPT,
    DRIVE,
    Period,
    all_accept,
    blank_period,
    is_legal,
    period_row,
    play_period,
)
from ridegym.game.state import State
from ridegym.search.keys import driver_labels, fingerprint

DEFAULT_BUDGET = 1_000_000


class Search:
    """The best play of `driver` in one episode, while the others follow.

    After `budget` states it only follows from any new state. Its values are then lower bounds,
    which its actions still earn, and `exact` is False.
    """

    def __init__(self, mechanism: Mechanism, economy: Economy, driver: int, budget: int) -> None:
        self.mechanism, self.economy, self.driver, self.budget = mechanism, economy, driver, budget
        self.exact = True
        self.states = 0
        self._labels = driver_labels(economy.driver_count, driver, mechanism.counts_suffice)
        self._best: dict[Hashable, tuple[int, int]] = {}

    def best(self, state: State) -> tuple[int, int]:
        """The most that she can earn from `state` on, in ticks, and the action that earns it."""
        if state.ready_at(self.driver) >= self.economy.horizon:
            return 0, ACCEPT
        low, high = fingerprint(self._labels, self.economy.undecided_at, state.node)
        key = state.time, low, high, self.mechanism.recall(state)
        return self._best.get(key) or self._explore(state, key)

    def line(self, state: State) -> list[Turn]:
        """The rest of the episode when she plays her best."""

        def actions(state: State) -> Ints:
            chosen = all_accept(state)
            chosen[self.driver] = self.best(state)[1]
            return chosen

        return list(play(self.mechanism, state, actions))

    def _explore(self, state: State, key: Hashable) -> tuple[int, int]:
        dispatch = self.mechanism.dispatch(state)
        economy, time = self.economy, state.time + 1
        most = economy.network.places + DRIVE
        periods, rows = blank_period((most, len(state.node))), np.empty((most, 5), np.int64)
        count = _play_each_action(
            economy.network,
            economy.undecided_at,
            state.time,
            state.node,
            dispatch.destination,
            dispatch.rider,
            dispatch.payment,
            all_accept(state),
            self.driver,
            self._labels,
            periods,
            rows,
        )
        self.states += 1
        if self.states > self.budget and count > 1:
            self.exact, count = False, 1

        best = None
        for action, value, is_over, low, high in rows[:count].tolist():
            if not is_over:
                node, deviated = periods.node[action], periods.deviated[action]
                after = State(economy, state.seed, time, node, deviated, dispatch.memory)
                after_key = time, low, high, self.mechanism.recall(after)
                value += (self._best.get(after_key) or self._explore(after, after_key))[0]
            if best is None or value > best[0]:  # Accepting comes first, so it wins ties.
                best = value, action
        assert best is not None
        self._best[key] = best
        return best


@compiled
def _play_each_action(
    network: Network,
    undecided_at: Ints,
    time: int,
    node: Ints,
    destination: Ints,
    rider: Ints,
    payment: Ints,
    actions: Ints,
    driver: int,
    labels: Ints,
    periods: Period,
    rows: Ints,
) -> int:
    """Play the period once for each legal action of `driver`, and return how many there are.

    A row holds the action, her utility, whether her day is over, and the new state's fingerprint.
    """
    count = 0
    for action in range(len(rows)):
        if not is_legal(network, time, node[driver], action):
            continue
        actions[driver] = action
        period = period_row(periods, action)
        play_period(network, undecided_at, time, node, destination, rider, payment, actions, period)
        rows[count, 0] = action
        rows[count, 1] = period.payment[driver] - period.cost[driver]
        rows[count, 2] = period.node[driver] >= network.horizon * network.places
        rows[count, 3], rows[count, 4] = fingerprint(labels, undecided_at, period.node)
        count += 1
    return count
