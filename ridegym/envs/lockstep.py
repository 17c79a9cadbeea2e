"""The learning driver's episodes, many at once, in compiled code."""

from typing import NamedTuple

import numpy as np

from ridegym.arrays import Bools, Floats, Ints
from ridegym.compiler import compiled
from ridegym.economy.demand import Riders
from ridegym.economy.scenario import Recipe, Scenario
from ridegym.game import observation
from ridegym.game.batch import (
    Batch,
    BatchRule,
    advance_row,
    demand_of,
    draw_demand,
    fleet_of,
    offers_of,
)
from ridegym.game.observation import Lens, View, money_scale, observe
from ridegym.game.rules import ACCEPT, legal_actions


class Steps(NamedTuple):
    """By episode, what came of her last action. Money is in ticks."""

    payment: Ints
    cost: Ints
    deviated: Bools


class Lockstep:
    """Methods act on the episodes in `rows`, and leave each at her next decision or its end."""

    def __init__(self, scenario: Scenario, batch: Batch, rule: BatchRule, version: int) -> None:
        episodes, economy = len(batch.time), scenario.draw(0)
        self.batch, self._rule, self._scenario = batch, rule, scenario
        self.driver = np.zeros(episodes, np.int64)
        self.view = observation.blank_view(episodes, len(economy.locations), version)
        self._money_scale = np.full(episodes, money_scale(economy.riders.value))
        self._riders = Riders(*map(np.copy, economy.riders))  # Scratch for drawing.
        self._counts = observation.blank_counts(economy.network)
        self._actions = np.zeros(economy.driver_count, np.int64)

    def restart(self, rows: Ints, seeds: list[int], drivers: list[int]) -> None:
        batch, recipe = self.batch, self._scenario.recipe
        batch.seed[rows], self.driver[rows], batch.time[rows] = seeds, drivers, 0
        batch.period.node[rows], batch.period.deviated[rows] = (
            self._scenario.base.start_nodes,
            False,
        )
        if recipe is not None:
            _draw(batch, rows, recipe, self._riders, self._money_scale)
        self._wait_for_her(rows)

    def step(self, rows: Ints, actions: Ints) -> Steps:
        episodes = len(self.driver)
        money = np.zeros((2, episodes), np.int64)
        steps = Steps(money[0], money[1], np.zeros(episodes, np.bool_))
        _act(self.batch, rows, self.driver, actions, self._actions, steps)
        self._wait_for_her(rows)
        return steps

    def ready(self, rows: Ints) -> Ints:
        ready: Ints = self.batch.period.node[rows, self.driver[rows]] // self.batch.network.places
        return ready

    def _wait_for_her(self, rows: Ints) -> None:
        batch, ready = self.batch, self.ready(rows)
        horizon = batch.network.horizon
        batch.time[rows[ready == horizon]] = horizon
        running = rows[ready < horizon]
        while len(running):
            if batch.offers.fee.size:  # Rules add to these.
                batch.offers.fee[running] = batch.offers.standing[running] = 0
            self._rule.dispatch(running)
            running = running[batch.time[running] < self.ready(running)]
            if len(running):
                _all_accept(batch, running, self._actions)
        _observe(batch, rows, self.driver, self._money_scale, self._counts, self.view)


@compiled
def _draw(batch: Batch, rows: Ints, recipe: Recipe, riders: Riders, scales: Floats) -> None:
    for k in rows:
        draw_demand(batch, k, recipe, riders)
        scales[k] = money_scale(riders.value)


@compiled
def _act(batch: Batch, rows: Ints, drivers: Ints, hers: Ints, actions: Ints, steps: Steps) -> None:
    for k in rows:
        driver = drivers[k]
        actions[driver] = hers[k]
        advance_row(batch, k, actions)
        actions[driver] = ACCEPT
        steps.payment[k] = batch.period.payment[k, driver]
        steps.cost[k] = batch.period.cost[k, driver]
        steps.deviated[k] = batch.period.deviated[k, driver]


@compiled
def _all_accept(batch: Batch, rows: Ints, actions: Ints) -> None:
    for k in rows:
        advance_row(batch, k, actions)


@compiled
def _observe(
    batch: Batch, rows: Ints, drivers: Ints, scales: Floats, counts: Ints, view: View
) -> None:
    network = batch.network
    for k in rows:
        fleet, offers, lens = fleet_of(batch, k), offers_of(batch, k), Lens(scales[k], counts)
        observe(network, demand_of(batch, k), fleet, offers, drivers[k], lens, view.features[k])
        legal_actions(network, fleet.time, fleet.node[drivers[k]], view.masks[k])
