"""From where the searches ended to the one table that is judged, on training days alone."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ridegym._tools.arrays import Bools, Floats
from ridegym._tools.inference.intervals import estimate
from ridegym._tools.money import TICKS
from ridegym.game.policies.policy import Policy
from ridegym.play.days import Purpose, affordable, fleet_playing, training_days
from ridegym.play.markets import Markets, play_markets
from ridegym.play.setting.setting import Setting
from ridegym.questions.design.goal import Goal
from ridegym.questions.design.search import span_of

_SIDES = np.array([1, -1])
_GRAINS = 25
"""Amounts are rounded, so that the largest is about this many steps from 0."""
_LEAST_GAIN = 0.002
"""As a share of the objective's unit. A smaller gain may be chance in the fleet's learning."""
_MORE_FOR_PERIODS = 0.1
"""Rows by period must add this share to what a simpler table gains."""


@dataclass
class Validation:
    """How a table did on training days that no search has played."""

    days: list[list[float]]
    """The objective, and then each kept figure, by day."""
    units: list[float]
    riders: list[list[list[float]]]
    """Those who ask for a trip that starts or ends at a place, as [time, place, side]."""

    @classmethod
    def of(
        cls, setting: Setting, goal: Goal, fleet: Policy, is_brief: bool = False
    ) -> "Validation":
        return cls.of_markets(goal, validation_days(setting, fleet, is_brief))

    @classmethod
    def of_markets(cls, goal: Goal, markets: Markets) -> "Validation":
        riders = np.stack([markets.asked.sum(axis=k) for k in (2, 1)], axis=-1)
        return cls(goal.days(markets).tolist(), goal.units(markets).tolist(), riders.tolist())

    def riders_by_span(self, spans: int) -> Floats:
        riders, own = np.array(self.riders), span_of(spans, len(self.riders))
        return np.array([riders[own == span].sum(axis=0) for span in range(spans)])


def validation_days(setting: Setting, fleet: Policy, is_brief: bool = False) -> Markets:
    count = affordable(setting, 2_000_000, least=64, most=1000) // (4 if is_brief else 1)
    seeds = list(itertools.islice(training_days(0, Purpose.VALIDATING), count))
    return play_markets(setting._replace(others=fleet_playing(fleet)), seeds, by_period=True)


def tidied(amounts: Floats, limit: float, riders: Floats) -> Floats:
    """The same table in round numbers, with as little on it as can be.

    `riders` has, for each amount, the riders whom it touches. With none, the amount becomes 0.
    """
    spans = [_shifted(span, limit, n > 0) for span, n in zip(amounts, riders, strict=True)]
    grain = _round_number(float(np.abs(spans).max()) / _GRAINS)
    within = math.floor(limit * TICKS) / TICKS
    return np.asarray((np.round(np.divide(spans, grain)) * grain).round(4).clip(-within, within))


def _shifted(amounts: Floats, limit: float, matters: Bools) -> Floats:
    """Moving an amount from every dropoff to every pickup changes no fare. This moves the most."""
    signed = (amounts * _SIDES)[matters]
    if not len(signed):
        return np.zeros_like(amounts)
    shift = np.clip(np.median(signed), signed.max() - limit, signed.min() + limit)
    return np.asarray((amounts - shift * _SIDES) * matters)


def _round_number(amount: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is not above it, or else a tick."""
    steps = (digit * 10.0**power for power in range(-4, 10) for digit in (1, 2, 5))
    return max((step for step in steps if step <= amount), default=1e-4)


def chosen(
    plain: Validation, validations: list[Validation], by_period: list[bool], must_keep: bool = True
) -> int | None:
    """The number of the best table that clearly gains and lowers no kept figure, if any does."""
    gains = {}
    for k, rehearsal in enumerate(validations):
        objective, *kept = np.subtract(rehearsal.days, plain.days)
        gain = estimate(objective)
        is_clear = gain.is_above_zero and gain.mean > _LEAST_GAIN * plain.units[0]
        if is_clear and (not must_keep or all(each.mean() > -1e-9 for each in kept)):
            gains[k] = gain.mean / (1 + _MORE_FOR_PERIODS * by_period[k])
    return max(gains, key=gains.__getitem__, default=None)
