"""A driver's episodes, many at once, as a learner's play-outs need them."""

import copy
from abc import ABC, abstractmethod

import numpy as np

from ridegym.arrays import Bools, Ints
from ridegym.envs.match import Match
from ridegym.game.observation import View, blank_view
from ridegym.setting.rows import Steps
from ridegym.setting.setting import Setting


class Episodes(ABC):
    """Methods act on the episodes in `rows`, and leave each at her next decision or its end."""

    view: View
    is_over: Bools

    def __init__(self, setting: Setting, count: int, version: int) -> None:
        self.view = blank_view(count, len(setting.scenario.base.locations), version)
        self.is_over = np.ones(count, np.bool_)

    @abstractmethod
    def restart(self, rows: Ints, seeds: Ints, drivers: Ints) -> None: ...

    @abstractmethod
    def step(self, rows: Ints, actions: Ints) -> Steps:
        """`actions` has an entry for every episode."""

    @abstractmethod
    def copy_rows(self, source: Ints, target: Ints) -> None:
        """Each target has its source's future, and can be played until that source restarts."""


class InTurn(Episodes):
    """For games with no compiled form."""

    def __init__(self, setting: Setting, count: int, version: int) -> None:
        super().__init__(setting, count, version)
        self._setting, self._version = setting, version
        self._matches: dict[int, Match] = {}

    def restart(self, rows: Ints, seeds: Ints, drivers: Ints) -> None:
        drawn = {seed: self._setting.drawn(seed) for seed in set(seeds.tolist())}
        for k, seed, driver in zip(rows.tolist(), seeds.tolist(), drivers.tolist(), strict=True):
            self._matches[k] = Match(drawn[seed].position(seed, (driver,)), False, self._version)
            self._wait_for_her(k)

    def step(self, rows: Ints, actions: Ints) -> Steps:
        steps = Steps.blank(len(actions))
        for k in rows.tolist():
            match = self._matches[k]
            period, (i,) = match.play([actions.item(k)]), match.start.team
            steps.payment[k], steps.cost[k] = period.payment[i], period.cost[i]
            steps.deviated[k] = period.deviated[i]
            self._wait_for_her(k)
        return steps

    def copy_rows(self, source: Ints, target: Ints) -> None:
        for k, twin in zip(source.tolist(), target.tolist(), strict=True):
            self._matches[twin] = copy.copy(self._matches[k])
        self.is_over[target] = self.is_over[source]

    def _wait_for_her(self, k: int) -> None:
        match = self._matches[k]
        match.wait()
        self.is_over[k] = match.is_over
        if not match.is_over:
            (self.view.features[k],), (self.view.masks[k],) = match.observe()
