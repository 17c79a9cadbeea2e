"""Many episodes of one setting at once, as the rows of a batch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import zeros

from ridegym._tools.arrays import BOOL, INT, Bools, Floats, Ints
from ridegym._tools.compiler import compiled, compiled_loop, pinned
from ridegym.game.batch import (
    Batch,
    Watchers,
    advance_row,
    copy_rows,
    fleet_of,
    observe_rows,
    offers_of,
)
from ridegym.game.days import Days
from ridegym.game.fields import Layout
from ridegym.game.history import ATTEMPTS, GivenHistory, Straying, scripted_actions, stray
from ridegym.game.lens import Lens, make_lens
from ridegym.game.observation import View, blank_view
from ridegym.game.policies.lineup import ask_group, checked_choices
from ridegym.game.policies.observing import ObservingPolicy
from ridegym.game.policies.policy import Policy
from ridegym.game.policies.rule import FOLLOWS, Group
from ridegym.game.rules import ACCEPT, AWAY, DECIDING, DONE, read_clock
from ridegym.game.stages import dispatch_of, stages_of, state_of
from ridegym.play.setting.setting import Setting

_FEATURES_AT_ONCE = 500_000


class StepResults(NamedTuple):
    """By episode, what came of her last action. Money is in ticks."""

    payment: Ints
    cost: Ints
    deviated: Bools


class Rows:
    """Each method acts on the episodes whose numbers are in `rows`.

    To step the whole fleet, `begin`, and then `dispatch` and `advance` in each period. To play one
    driver of each episode, `restart` and `step`, which stop at her next decision or her day's end.
    A mechanism or a rival with no compiled form is called in Python, row by row.
    """

    def __init__(self, setting: Setting, count: int) -> None:
        self._days = Days(setting.scenario, setting.forecast, count, setting.extras())
        self._setting, self._stages = setting, stages_of(setting.mechanism, self._days)
        self.batch = batch = self._days.batch
        # Rules add to the fee. Only one in Python may set the other two now and then.
        *_, fee, totals, tax = batch.offers
        stale = (fee,) if setting.mechanism.promises.compiled else (fee, totals, tax)
        self._to_clear = [array for array in stale if array.size]
        self.driver, self.is_over = zeros(count, INT), np.ones(count, BOOL)
        self._clock = _Times(*batch.network[:2], batch.time, batch.period.node, self.driver)
        self._rivals, self._lenses = setting.others.active, dict[int, Lens]()
        self.groups = np.full(batch.period.node.shape, FOLLOWS)
        """By row and driver, the number of her policy among the rivals', or FOLLOWS."""
        self.actions = np.zeros_like(self.groups)
        """By row and driver, what her policy last chose."""
        self._deciding = zeros(setting.scenario.base.driver_count, INT)

    def begin(self, rows: Ints, seeds: Ints, drivers: Ints | None = None) -> None:
        """Start episodes, and play any history. All but `drivers` are dealt rivals' policies."""
        teams = np.empty((len(rows), 0), INT) if drivers is None else drivers.reshape(-1, 1)
        self.batch.seed[rows], self.driver[rows] = seeds, 0 if drivers is None else drivers
        self._days.begin(rows)
        self._rewind(rows)
        if isinstance(history := self._setting.history, str):
            self._play_at_random(rows, teams)
        elif history:
            self._play_script(rows, history)
        if self._rivals:
            self.groups[rows] = self._setting.others.dealt(len(self._deciding), seeds, teams)
        if self._rivals or history:
            self.actions[rows] = ACCEPT

    def reveal(self, rows: Ints) -> None:
        """Bring in the riders of the present period, under a forecast. `dispatch` does so too."""
        self._days.reveal(rows)

    def dispatch(self, rows: Ints) -> None:
        """Fill in `batch.offers`, once in each period."""
        self.reveal(rows)
        for array in self._to_clear:
            array[rows] = 0
        for stage in self._stages:
            stage.dispatch(rows)

    def periods(self, rows: Ints) -> Iterator[int]:
        """Dispatch each period that these rows have left, and give its time. Then `advance`."""
        for time in range(self.batch.time[rows[0]], self.batch.network.horizon):
            self.dispatch(rows)
            yield time

    def ask_rivals(self, rows: Ints) -> None:
        """Fill in `actions` for the available drivers who were dealt a policy."""
        for number, policy in enumerate(self._rivals):
            if policy.promises.compiled:
                group = Group(number, self.groups, self.actions, self._deciding)
                policy.act_in_rows(self.batch, rows, group)
            elif isinstance(policy, ObservingPolicy) and policy.goes_by_row:
                self._ask_at_once(policy, number, rows)
            else:
                self._ask_in_turn(policy, number, rows)

    def advance(self, rows: Ints, actions: Ints | None = None) -> None:
        """Play a period. Without `actions`, by row and driver, each plays the policy dealt her."""
        if actions is None:
            self.ask_rivals(rows)
        chosen = self.actions if actions is None else np.ascontiguousarray(actions, INT)
        _advance(self.batch, rows, chosen)

    def restart(self, rows: Ints, seeds: Ints, drivers: Ints) -> None:
        self.begin(rows, seeds, drivers)
        self._wait_for_her(rows)

    def step(self, rows: Ints, actions: Ints) -> StepResults:
        """Play her action. `actions` has an entry for every episode."""
        count = len(actions)
        steps = StepResults(zeros(count, INT), zeros(count, INT), zeros(count, BOOL))
        self.ask_rivals(rows)
        _act(self.batch, rows, self.driver, actions, self.actions, steps)
        self._wait_for_her(rows)
        return steps

    def copy_rows(self, source: Ints, target: Ints) -> None:
        """Each target has its source's future, and can be played until that source restarts."""
        batch, rivals = self.batch, (self.groups, self.actions) if self._rivals else ()
        stacked = batch.seed, batch.time, batch.surprise, *batch.period[:2], *batch.offers
        copy_rows((*stacked, self.driver, self.is_over, *rivals), source, target)
        self._days.copy_rows(source, target)
        for stage in self._stages:
            stage.copy_rows(source, target)

    def observe(self, rows: Ints, slots: Ints, drivers: Ints, layout: Layout, view: View) -> None:
        """For each of `rows`, fill its slot of `view` with what those in `drivers[slot]` see."""
        if (lens := self._lenses.get(layout.version)) is None:
            base, size = self._setting.scenario.base, layout.plan_size(self.batch.network.places)
            lens = self._lenses[layout.version] = make_lens(base, size)
        scales = self._days.day_scale if layout.shows_plan else self._days.money_scale
        observe_rows(self.batch, watchers := Watchers(rows, slots, drivers, scales), lens, view)
        if layout.shows_plan and (announced := self._stages[-1].announced):
            announced.describe(watchers, lens, view.features)

    def _ask_in_turn(self, policy: Policy, number: int, rows: Ints) -> None:
        for k in rows.tolist():
            state, drivers = state_of(self._days, k), np.flatnonzero(self.groups[k] == number)
            dispatch = dispatch_of(self._days, k, self._stages[-1].announced)
            ask_group(policy, number, drivers, state, dispatch, self.actions[k])

    def _ask_at_once(self, policy: ObservingPolicy, number: int, rows: Ints) -> None:
        """A network takes little longer over thousands of observations than over a few."""
        batch, places, fleet = self.batch, self.batch.network.places, len(self._deciding)
        layout = policy.layout(places).with_totals(self._setting.mechanism.total_names)
        size = max(_FEATURES_AT_ONCE // (fleet * layout.size(places)), 1)
        for part in (rows[first : first + size] for first in range(0, len(rows), size)):
            slots, everyone = np.arange(len(part)), np.tile(np.arange(fleet), (len(part), 1))
            view = blank_view(everyone.size, places, layout)
            self.observe(part, slots, everyone, layout, view)
            is_ready = batch.period.node[part] // places == batch.time[part, None]
            slots, drivers = np.nonzero(is_ready & (self.groups[part] == number))
            if len(asked := slots * fleet + drivers):
                features, masks = layout.arranged(view.features[asked], places), view.masks[asked]
                chosen = policy.choose(features, masks, drivers, 0)
                chosen = checked_choices(chosen, len(drivers), places, policy)
                self.actions[part[slots], drivers] = chosen

    def _rewind(self, rows: Ints) -> None:
        batch, start = self.batch, self._setting.scenario.base.start_nodes
        batch.time[rows], batch.surprise[rows] = 0, -1
        batch.period.node[rows], batch.period.deviated[rows] = start, False

    def _play_script(self, rows: Ints, script: GivenHistory) -> None:
        for time in range(len(script)):
            self.dispatch(rows)
            for k in rows.tolist():
                node = self.batch.period.node[k]
                self.actions[k] = scripted_actions(script, self.batch.network, time, node)
            self.advance(rows, self.actions)

    def _play_at_random(self, rows: Ints, teams: Ints) -> None:
        """The history that `play_at_random` draws, which begins again until somebody deviates."""
        batch, base = self.batch, self._setting.scenario.base
        for attempt in range(ATTEMPTS):
            drawn = (Straying.drawn(base, seed, 0, attempt) for seed in batch.seed[rows].tolist())
            lengths, rates, keys = map(np.array, zip(*drawn, strict=True))
            self._rewind(rows)
            is_dull = lengths > 0
            for time in range(lengths.max()):
                now = lengths > time
                self.dispatch(rows[now])
                _stray(batch, rows[now], teams[now], rates[now], keys[now], self.actions)
                self.advance(rows[now], self.actions)
                is_dull &= ~batch.period.deviated[rows].any(axis=1)
            if not is_dull.any():
                return
            rows, teams = rows[is_dull], teams[is_dull]

    def _wait_for_her(self, rows: Ints) -> None:
        running = rows.copy()
        count = _keep(self._clock, running, DECIDING, self.is_over)
        while count:
            self.dispatch(running[:count])
            if count := _keep(self._clock, running[:count], AWAY, self.is_over):
                self.advance(running[:count])


class _Times(NamedTuple):
    places: int
    horizon: int
    time: Ints
    node: Ints
    driver: Ints


@pinned
@compiled
def _keep(clock: _Times, rows: Ints, least: int, is_over: Bools) -> int:
    """Move to the front the rows in which her stage is `least` or above, and count them."""
    count = 0
    for k in rows:
        ready = clock.node[k, clock.driver[k]] // clock.places
        stage, clock.time[k] = read_clock(clock.horizon, clock.time[k], ready)
        is_over[k] = stage == DONE
        rows[count], count = k, count + (stage >= least)
    return count


@pinned
@compiled_loop
def _act(
    batch: Batch, rows: Ints, drivers: Ints, hers: Ints, actions: Ints, steps: StepResults
) -> None:
    for k in rows:
        driver = drivers[k]
        actions[k, driver] = hers[k]
        advance_row(batch, k, actions[k])
        actions[k, driver] = ACCEPT
        steps.payment[k] = batch.period.payment[k, driver]
        steps.cost[k] = batch.period.cost[k, driver]
        steps.deviated[k] = batch.period.deviated[k, driver]


@pinned
@compiled_loop
def _advance(batch: Batch, rows: Ints, actions: Ints) -> None:
    for k in rows:
        advance_row(batch, k, actions[k])


@compiled_loop
def _stray(batch: Batch, rows: Ints, teams: Ints, rates: Floats, keys: Ints, actions: Ints) -> None:
    for j, k in enumerate(rows):
        fleet, offers = fleet_of(batch, k), offers_of(batch, k)
        stray(batch.network, fleet, offers, teams[j], rates[j], keys[j], actions[k])
