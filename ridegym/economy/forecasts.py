"""What is believed of later periods."""

import dataclasses
from functools import cached_property

import numpy as np

from ridegym._tools.draws import FORECAST_STREAM, mix, training_seed
from ridegym._tools.errors import InputError, quoted, unknown
from ridegym._tools.files.validation import located
from ridegym._tools.money import TICKS
from ridegym.economy.beliefs import Day, Timeline
from ridegym.economy.demand import Riders
from ridegym.economy.load import RESAMPLE, EconomySource, load_scenario
from ridegym.economy.model import Economy
from ridegym.economy.scenario import Scenario

PERFECT, MEAN, DRAW, NONE = NAMES = ("perfect", "mean", "draw", "none")
_DRAWS_IN_A_MEAN, _DRAWS_IN_A_SCALE = 200, 8


class Forecast:
    """`riders` are the forecast of every day. Without them, each day has a draw of its own."""

    def __init__(self, scenario: Scenario, riders: Riders | None) -> None:
        self._scenario = scenario = dataclasses.replace(scenario, reused=None)
        self.source = scenario if riders is None else Scenario(scenario.base.with_riders(riders))
        """A day's forecast is this scenario's draw with the seed `seed_of(the day's seed)`."""
        self._last: tuple[Economy, int, Day] | None = None

    @staticmethod
    def seed_of(seed: int) -> int:
        return training_seed(mix(mix(FORECAST_STREAM, 0), seed))

    def day(self, truth: Economy, seed: int) -> Day:
        """The day on which `truth` is revealed. The last is kept, for its drivers to share."""
        is_shared, last = not self.source.is_random, self._last
        key = 0 if is_shared else seed
        if last is None or last[0] is not truth or last[1] != key:
            forecast = self._shared if is_shared else self._drawn(seed)
            day = Day(
                Timeline(truth, truth.riders), forecast, self._scenario, is_shared, self.day_scale
            )
            last = self._last = truth, key, day
        return last[2]

    @cached_property
    def day_scale(self) -> float:
        """The mean value of a rider, from what is known before any day is drawn.

        A fixed day's later riders are its secret, so there the forecast's stand in for them.
        """
        if (scenario := self._scenario).is_random:
            days = (scenario.draw(self.seed_of(k)) for k in range(_DRAWS_IN_A_SCALE))
            values = np.concatenate([day.riders.value for day in days])
        else:
            first = Timeline(scenario.base, scenario.base.riders)
            values = first.until(0, self._shared).value
        return max(float(values.mean()), 1.0) if len(values) else float(TICKS)

    @cached_property
    def _shared(self) -> Timeline:
        return self._drawn(0)

    def _drawn(self, seed: int) -> Timeline:
        return Timeline(self._scenario.base, self.source.draw(self.seed_of(seed)).riders)


ForecastSource = EconomySource | Forecast | None


def make_forecast(source: ForecastSource, scenario: Scenario) -> Forecast | None:
    """None stands for a perfect one."""
    if source is None or isinstance(source, Forecast):
        return source
    if not isinstance(source, str) or source not in NAMES:
        return Forecast(scenario, _given_riders(source, scenario.base))
    if source in (MEAN, DRAW) and not scenario.is_random:
        raise InputError(
            f"the forecast {source} needs a scenario that draws its riders, but this economy is "
            f"fixed. Put {RESAMPLE} before its name, or give another day's file as the forecast"
        )
    if source == NONE:
        return Forecast(scenario, Riders(*np.empty((4, 0), np.int64)))
    return (
        None
        if source == PERFECT
        else Forecast(scenario, scenario.mean_riders(_DRAWS_IN_A_MEAN) if source == MEAN else None)
    )


def _given_riders(source: EconomySource, truth: Economy) -> Riders:
    """Of an economy or, if it draws its riders, its expected ones."""
    with located("forecast"):
        try:
            scenario = load_scenario(source)
        except InputError as error:
            if str(error).startswith("unknown economy"):
                raise unknown("name", source, NAMES) from None
            raise
        other = scenario.base
        _check_same_city(other, truth)
    origin, destination, time, value = (
        scenario.mean_riders(_DRAWS_IN_A_MEAN) if scenario.is_random else other.riders
    )
    place = np.array([truth.locations.index(name) for name in other.locations])
    kept = truth.city.feasible[time, place[origin], place[destination]]
    return Riders(place[origin][kept], place[destination][kept], time[kept], value[kept])


def _check_same_city(other: Economy, truth: Economy) -> None:
    if unshared := sorted(set(other.locations) ^ set(truth.locations)):
        difference = f"only one of them has {quoted(unshared[0])}"
    elif other.horizon != truth.horizon:
        difference = f"its horizon is {other.horizon}, not {truth.horizon}"
    elif (own := other.period_minutes) and (true := truth.period_minutes) and own != true:
        difference = f"its periods last {own:g} minutes, not {true:g}"
    else:
        return
    raise InputError(
        f"it must have the same locations and horizon as the economy, but {difference}. "
        "`ridegym import --like` builds another day of the same city"
    )
