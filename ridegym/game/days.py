"""The riders of a batch's rows: drawn at the start, and under a forecast revealed in turn."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import Floats, Ints
from ridegym._tools.compiler import compiled_loop, pinned
from ridegym.economy.beliefs import Day, Timeline, order_by_time, splice
from ridegym.economy.demand import Demand, Riders, empty_demand, mean_value, sort_demand
from ridegym.economy.forecasts import Forecast
from ridegym.economy.model import Economy
from ridegym.economy.network import Network
from ridegym.economy.scenario import Recipe, Scenario, draw_riders
from ridegym.game.batch import Batch, Extras, blank_batch, copy_rows, demand_of, demand_row


class _Draws(NamedTuple):
    """Each row's draw of a scenario."""

    demand: Demand
    """A single row if the scenario is fixed."""
    day: Ints
    """By row, the row of `demand` that holds its riders. A copy shares its source's."""
    money_scale: Floats
    """By row, the mean value of its riders."""


class _Drawing(NamedTuple):
    drawn: Riders
    by_time: Riders
    """Empty if riders keep the order in which they were drawn."""
    order: Ints
    ends: Ints


class Days:
    """Makes the `batch`, and keeps its riders and each row's `money_scale` as they are believed."""

    def __init__(
        self, scenario: Scenario, forecast: Forecast | None, count: int, extras: Extras
    ) -> None:
        self.scenario, self._forecast, base = scenario, forecast, scenario.base
        self._true = believed = _blank_draws(scenario, count, forecast is not None)
        most = scenario.most_riders
        if forecast:
            self._expected = _blank_draws(forecast.source, count, by_time=True)
            most += forecast.source.most_riders
            believed = _Draws(_stacked(base, most, count), np.arange(count), np.ones(count))
        self.batch = blank_batch(base, *believed[:2], extras, forecast is not None)
        self.money_scale, self.total_names = believed.money_scale, extras.total_names
        drawn = Riders(*np.empty((4, most), np.int64))
        by_time = Riders(*np.empty((4, most if forecast else 0), np.int64))
        order, ends = np.empty(most, np.int64), np.empty(base.horizon, np.int64)
        self._scratch = _Drawing(drawn, by_time, order, ends)
        self._for_python: list[Economy | Day | None] = [None] * count
        self._seeds = np.zeros(count, np.int64)
        """By row, the seed of its riders. The row's other draws may have a new one since."""
        self._last: tuple[int, Economy] | None = None

    @cached_property
    def day_scale(self) -> Floats:
        """By row, as in `Economy.day_scale`."""
        forecast, scale = self._forecast, self.money_scale
        return np.full_like(scale, forecast.day_scale) if forecast else scale

    def begin(self, rows: Ints) -> None:
        """Draw the riders of these rows' seeds."""
        forecast, seeds = self._forecast, self.batch.seed[rows]
        self._seeds[rows] = seeds
        city = self.batch.network, self.batch.undecided_at
        if self.scenario.recipe:
            _draw(*city, rows, seeds, self.scenario.recipe, self._true, self._scratch)
        if forecast and forecast.source.recipe:
            theirs = np.array(list(map(forecast.seed_of, seeds.tolist())), np.int64)
            _draw(*city, rows, theirs, forecast.source.recipe, self._expected, self._scratch)
        if self._last:
            for k in rows.tolist():
                self._for_python[k] = None

    def reveal(self, rows: Ints) -> None:
        """Bring in what has become known by each row's time."""
        if self._forecast:
            _reveal(self.batch, rows, self._true, self._expected, self.money_scale)

    def copy_rows(self, source: Ints, target: Ints) -> None:
        """Give each target its source's riders. It must already have its source's time."""
        copy_rows([self._true.day, self.money_scale, self._seeds], source, target)
        if self._forecast:
            copy_rows([self._expected.day], source, target)
            self.reveal(target)
        if self._last:
            for k, copy in zip(source.tolist(), target.tolist(), strict=True):
                self._for_python[copy] = self._for_python[k]

    def economy(self, k: int) -> Economy:
        """What is believed in one row, for code that is written for a single episode."""
        if (known := self._for_python[k]) is None:
            seed = self._seeds.item(k)
            if self._last is None or self._last[0] != seed:  # Rows of one seed share a first plan.
                self._last = seed, self.scenario.draw(seed)
            truth = self._last[1]
            known = self._for_python[k] = (
                self._forecast.day(truth, seed) if self._forecast else truth
            )
        return known.at(self.batch.time.item(k)) if isinstance(known, Day) else known


def _blank_draws(scenario: Scenario, count: int, by_time: bool) -> _Draws:
    base, days = scenario.base, np.zeros(count, np.int64)
    if scenario.recipe:
        return _Draws(_stacked(base, scenario.most_riders, count), days, np.ones(count))
    economy = Timeline(base, base.riders).economy if by_time else base
    demand = Demand._make(array[None].copy() for array in economy.demand)
    return _Draws(demand, days, np.full(count, economy.money_scale))


def _stacked(base: Economy, riders: int, count: int) -> Demand:
    """Room for `count` days' riders. A row that shares a day never touches its own memory."""
    blank = empty_demand(base.network, riders, base.drivers.undecided)
    return Demand._make(np.empty((count, len(array)), array.dtype) for array in blank)


@compiled_loop
def _draw(
    network: Network,
    undecided_at: Ints,
    rows: Ints,
    seeds: Ints,
    recipe: Recipe,
    draws: _Draws,
    scratch: _Drawing,
) -> None:
    for j, k in enumerate(rows):
        riders = scratch.drawn
        n = draw_riders(recipe, network, seeds[j], riders)
        if len(scratch.by_time.time):
            order_by_time(riders.time[:n], scratch.order, scratch.ends)
            for column in range(len(riders)):
                for rider in range(n):
                    scratch.by_time[column][rider] = riders[column][scratch.order[rider]]
            riders = scratch.by_time
        riders = Riders(
            riders.origin[:n], riders.destination[:n], riders.time[:n], riders.value[:n]
        )
        demand = demand_row(draws.demand, k)
        sort_demand(network, riders, undecided_at, demand)
        draws.day[k], draws.money_scale[k] = k, mean_value(demand)


@pinned
@compiled_loop
def _reveal(batch: Batch, rows: Ints, true: _Draws, expected: _Draws, scales: Floats) -> None:
    for k in rows:
        time, believed = min(batch.time[k], batch.network.horizon - 1), demand_of(batch, k)
        seen = demand_row(true.demand, true.day[k])
        if splice(
            batch.network, seen, demand_row(expected.demand, expected.day[k]), time, believed
        ):
            batch.surprise[k] = max(batch.surprise[k], time)
        scales[k] = mean_value(believed)
