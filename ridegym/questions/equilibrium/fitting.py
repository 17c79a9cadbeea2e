"""Fit a strategy's values to what the fleet went on to earn, by least squares that forgets.

The drivers who meet at a node on one day all see the same, so a city has few independent samples
for each node. Each node's weights are therefore drawn towards those that fit its whole period.
"""

from typing import Any

import numpy as np

from ridegym._tools.arrays import Features, Floats, Ints
from ridegym._tools.compiler import compiled_loop, unsigned
from ridegym.play.strategies.values import CONSTANT, Values
from ridegym.questions.equilibrium.experience import NO_DECISION, Decisions

_PULL, _PULL_OF_CONSTANT = 10.0, 0.02
"""As if so many days, with a feature of 1, had confirmed the period's weight for it."""
_PULL_TO_ZERO = 0.1
"""The same for a period's weights, and 0."""
_LEAST_PULL = 1e-6
_CELLS_AT_ONCE = 512


class Regression:
    """`add` the decisions of a round, and take a `step`."""

    def __init__(self, values: Values) -> None:
        cells = values.weights.size // (width := values.weights.shape[2])
        self._moments = np.zeros((cells, width * (width + 1) // 2))
        """By cell, the upper triangle of its features' products with each other, row by row."""
        self._products, self._days = np.zeros((cells, width)), 0.0
        """Of the features and the targets. These three hold every round, the older ones faded."""
        self._round: list[Any] = [0] * 4
        """This round's days, and the sums over them of `due`, `flows` and `usual`."""

    def add(self, decisions: Decisions, trace: float | None, is_replay: bool = False) -> None:
        """`trace` is the lambda of TD(lambda). With None, the targets are plain returns.

        Replayed days were picked, so they say nothing of what is usual.
        """
        features = decisions.features.reshape(decisions.cell.size, -1)
        targets = _targets(decisions, trace)
        _accumulate(
            decisions.cell.ravel(), features, targets.ravel(), self._moments, self._products
        )
        if is_replay:
            return
        self._days += (days := decisions.cell.shape[1])
        for k, more in enumerate((days, decisions.due, decisions.flows, decisions.usual)):
            self._round[k] += more

    def step(self, values: Values, forgetting: float, drivers: int) -> Values:
        """The values that fit all rounds so far, which then lose the share `forgetting`."""
        days, due, flows, usual = self._round
        places = values.lowest_prices.shape[1]
        crowds = days * drivers / places
        flows /= crowds  # In place, as below, because a whole day of a city has millions.
        habits = {"latecomers": np.maximum(due[0] - due, 0) / crowds, "flows": flows}
        habits["usual"] = usual / days
        for name, seen in habits.items():
            seen *= forgetting
            seen += (1 - forgetting) * getattr(values, name)
        weights = self._weights(places).reshape(values.weights.shape)
        self._moments *= 1 - forgetting
        self._products *= 1 - forgetting
        self._days, self._round = self._days * (1 - forgetting), [0] * 4
        return values._replace(weights=weights, **habits)

    def _weights(self, places: int) -> Floats:
        """A few periods are solved at a time, since that takes many times their own memory."""
        size = places * max(_CELLS_AT_ONCE // places, 1)
        parts = (slice(first, first + size) for first in range(0, len(self._products), size))
        return np.concatenate([self._solved(cells, places) for cells in parts])

    def _solved(self, cells: slice, places: int) -> Floats:
        """Each node's weights are linear in its period's, so both can be solved for exactly."""
        width = self._products.shape[1]
        entry, (rows, columns) = np.empty((width, width), np.int64), np.triu_indices(width)
        entry[rows, columns] = entry[columns, rows] = np.arange(len(rows))
        moments = self._moments[cells].take(entry, axis=1).reshape(-1, places, width, width)
        products = self._products[cells].reshape(-1, places, width, 1)
        a_day = moments[..., CONSTANT, CONSTANT, None, None] / self._days + 1
        pull = a_day * np.diag(np.where(np.arange(width) == CONSTANT, _PULL_OF_CONSTANT, _PULL))
        # Beside huge features any fixed pull is lost to rounding, which leaves no solution.
        pull = pull + _LEAST_PULL * moments * np.eye(width)
        solved = np.linalg.solve(moments + pull, np.concatenate([products, pull], axis=-1))
        own, borrowed = solved[..., :1], solved[..., 1:]
        system = (pull - pull @ borrowed).sum(axis=1) + _PULL_TO_ZERO * pull.mean(axis=1)
        shared = np.linalg.solve(system, (pull @ own).sum(axis=1))
        return np.asarray(own + borrowed @ shared[:, None])


def _targets(decisions: Decisions, trace: float | None) -> Floats:
    """For each decision, an estimate of what the strategy earns from her next one on."""
    targets, onward = np.empty_like(decisions.reward), np.zeros_like(decisions.reward[0])
    for time in reversed(range(len(targets))):
        targets[time], earned = onward, decisions.reward[time] + onward
        if trace is not None:
            surprise = np.nan_to_num(earned - decisions.worth[time])
            earned = decisions.expected[time] + trace * decisions.fidelity[time] * surprise
        onward = np.where(decisions.cell[time] == NO_DECISION, onward, earned)
    return targets


@compiled_loop
def _accumulate(
    cells: Ints, features: Features, targets: Floats, moments: Floats, products: Floats
) -> None:
    """Add to the upper triangle of each cell's moments, and to its products with the targets."""
    for n, cell in enumerate(cells):
        if cell < 0:
            continue
        seen, start = features[n], 0
        for f in range(len(seen)):
            if seen[f]:
                products[cell, f] += seen[f] * targets[n]
                row = moments[cell, start - f :]
                for g in range(unsigned(f), unsigned(len(seen))):
                    row[g] += np.float64(seen[f]) * seen[g]
            start += len(seen) - f
