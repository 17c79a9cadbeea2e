"""The learning driver's episodes, many at once, in compiled code."""

import numpy as np

from ridegym.arrays import Floats, Ints
from ridegym.compiler import compiled_loop
from ridegym.economy.demand import Riders, mean_value
from ridegym.economy.scenario import Recipe
from ridegym.envs.episodes import Episodes, InTurn, Steps
from ridegym.game.batch import (
    Batch,
    BatchRule,
    advance_row,
    blank_batch,
    copy_rows,
    demand_of,
    draw_demand,
    fleet_of,
    offers_of,
)
from ridegym.game.observation import Lens, View, make_lens, observe
from ridegym.game.rules import ACCEPT, legal_actions
from ridegym.policies.rule import FOLLOWS, Seats
from ridegym.setting.setting import Setting


def make_episodes(setting: Setting, count: int, version: int) -> Episodes:
    return make_lockstep(setting, count, version) or InTurn(setting, count, version)


def make_lockstep(setting: Setting, count: int, version: int) -> "Lockstep | None":
    """None if some part of the game has no compiled form."""
    scenario, mechanism = setting.scenario, setting.mechanism
    is_plain = setting.history is None and setting.forecast is None
    if not (is_plain and all(policy.is_compiled for policy in setting.others.active)):
        return None
    has_stakes = not mechanism.is_ours or setting.has_stakes()
    batch = blank_batch(scenario, count, has_stakes)
    rule = mechanism.batched(scenario, batch)
    return Lockstep(setting, batch, rule, version) if rule else None


class Lockstep(Episodes):
    def __init__(self, setting: Setting, batch: Batch, rule: BatchRule, version: int) -> None:
        episodes, economy = len(batch.time), setting.scenario.base
        super().__init__(setting, episodes, version)
        self.batch, self._rule, self._setting = batch, rule, setting
        self.driver = np.zeros(episodes, np.int64)
        self._money_scale = np.full(episodes, economy.money_scale)
        self._groups = np.full(batch.period.node.shape, FOLLOWS)
        self._actions = np.zeros_like(self._groups)
        # Scratch.
        self._riders = Riders(*np.empty((4, batch.sizes[1]), np.int64))
        self._lens = make_lens(economy)
        self._deciding = np.zeros(economy.driver_count, np.int64)

    def restart(self, rows: Ints, seeds: Ints, drivers: Ints) -> None:
        batch, (scenario, _, others, *_) = self.batch, self._setting
        batch.seed[rows], self.driver[rows], batch.time[rows] = seeds, drivers, 0
        batch.period.node[rows], batch.period.deviated[rows] = scenario.base.start_nodes, False
        if scenario.recipe is not None:
            _draw(batch, rows, scenario.recipe, self._riders, self._money_scale)
        if others.active:
            self._groups[rows] = others.dealt(len(self._deciding), seeds, drivers[:, None])
            self._actions[rows] = ACCEPT
        self._wait_for_her(rows)

    def step(self, rows: Ints, actions: Ints) -> Steps:
        steps = Steps.blank(len(actions))
        self._ask_rivals(rows)
        _act(self.batch, rows, self.driver, actions, self._actions, steps)
        self._wait_for_her(rows)
        return steps

    def copy_rows(self, source: Ints, target: Ints) -> None:
        batch, own = self.batch, (self.driver, self._money_scale, self.is_over)
        rivals = (self._groups, self._actions) if self._setting.others.active else ()
        stacked = *batch.demand, batch.seed, batch.time, *batch.period[:2], *batch.offers
        copy_rows((*stacked, *own, *rivals), source, target)
        self._rule.copy_rows(source, target)

    def _ask_rivals(self, rows: Ints) -> None:
        for group, policy in enumerate(self._setting.others.active):
            seats = Seats(group, self._groups, self._actions, self._deciding)
            policy.act_in_rows(self.batch, rows, seats)

    def _wait_for_her(self, rows: Ints) -> None:
        batch, horizon = self.batch, self.batch.network.horizon
        ready = batch.period.node[rows, self.driver[rows]] // batch.network.places
        batch.time[rows[ready == horizon]] = horizon
        self.is_over[rows] = ready >= horizon
        running, ready = rows[ready < horizon], ready[ready < horizon]
        while len(running):
            if batch.offers.fee.size:  # Rules add to these.
                batch.offers.fee[running] = batch.offers.standing[running] = 0
            self._rule.dispatch(running)
            is_away = batch.time[running] < ready
            running, ready = running[is_away], ready[is_away]
            if len(running):
                self._ask_rivals(running)
                _advance(batch, running, self._actions)
        _observe(batch, rows, self.driver, self._money_scale, self._lens, self.view)


@compiled_loop
def _draw(batch: Batch, rows: Ints, recipe: Recipe, riders: Riders, scales: Floats) -> None:
    for k in rows:
        scales[k] = mean_value(riders.value[: draw_demand(batch, k, recipe, riders)])


@compiled_loop
def _act(batch: Batch, rows: Ints, drivers: Ints, hers: Ints, actions: Ints, steps: Steps) -> None:
    for k in rows:
        driver = drivers[k]
        actions[k, driver] = hers[k]
        advance_row(batch, k, actions[k])
        actions[k, driver] = ACCEPT
        steps.payment[k] = batch.period.payment[k, driver]
        steps.cost[k] = batch.period.cost[k, driver]
        steps.deviated[k] = batch.period.deviated[k, driver]


@compiled_loop
def _advance(batch: Batch, rows: Ints, actions: Ints) -> None:
    for k in rows:
        advance_row(batch, k, actions[k])


@compiled_loop
def _observe(
    batch: Batch, rows: Ints, drivers: Ints, scales: Floats, shared: Lens, view: View
) -> None:
    network = batch.network
    for k in rows:
        fleet, offers = fleet_of(batch, k), offers_of(batch, k)
        lens = Lens(scales[k], shared.crowd, shared.squashed, shared.counts)
        observe(network, demand_of(batch, k), fleet, offers, drivers[k], lens, view.features[k])
        legal_actions(network, fleet.time, fleet.node[drivers[k]], view.masks[k])
