"""Means with their 95% intervals. `python -m benchmarks.error_rates` measures their coverage."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ridegym._tools.arrays import Floats
from ridegym._tools.records import Record


class Estimate(Record):
    """A mean with its 95% interval. One day says nothing of others, so it has none."""

    mean: float
    low: float | None
    high: float | None

    @property
    def is_above_zero(self) -> bool:
        return self.low is not None and self.low > 0

    @property
    def is_below_zero(self) -> bool:
        return self.high is not None and self.high < 0

    def divided_by(self, unit: float) -> "Estimate":
        low, high = (None if end is None else end / unit for end in (self.low, self.high))
        return Estimate(mean=self.mean / unit, low=low, high=high)

    def plain(self) -> "Estimate":
        """A copy without the fields that a subclass adds."""
        return self.divided_by(1)


def estimate(values: ArrayLike, least: float = -math.inf, among: int = 1) -> Estimate:
    """The mean of a value for each day, or of a row of them for each training seed.

    Seeds and days each bring their own chance, so each gets its own margin, with its own degrees
    of freedom. No value can be below `least`. If these values were chosen as the best `among`
    several, the interval is widened, since the best tends to have been lucky.
    """
    table = np.atleast_2d(np.asarray(values, np.float64))
    mean = float(table.mean())
    if table.shape[1] < 2:
        return Estimate(mean=mean, low=None, high=None)
    by_seed = student_margin(table.mean(axis=1), among) if len(table) > 1 else 0.0
    by_day = _wary_margins(table.mean(axis=0), among)
    below, above = (math.hypot(margin, by_seed) for margin in by_day)
    return Estimate(mean=mean, low=max(mean - below, least), high=mean + above)


def ratio_by_day(amounts: Floats, units: Floats) -> Floats:
    """What each day adds to the ratio of two means.

    Their mean is that ratio, and their spread gives the ratio's interval (the delta method).
    """
    ratio = amounts.mean() / units.mean()
    return np.asarray(ratio + (amounts - ratio * units) / units.mean())


def student_margin(values: Floats, among: int = 1) -> float:
    """Half the width of Student's 95% interval, which holds for all of `among` such means."""
    if not np.ptp(values):
        return 0.0
    quantile = stdtrit(len(values) - 1, 1 - 0.025 / among)
    return float(quantile * values.std(ddof=1) / math.sqrt(len(values)))


def _wary_margins(values: Floats, among: int) -> tuple[float, float]:
    """How far the interval reaches below and above the mean.

    A gain is often 0 on most days and large on a few. A sample then tends to hold too few of the
    large ones, so Student's interval is widened to hold that of a sample in which the worst and
    the best day came twice more each.
    """
    plain = student_margin(values, among)
    if not plain:
        return 0.0, 0.0
    padded = np.concatenate([values, [values.min(), values.max()] * 2])
    shift, margin = float(padded.mean() - values.mean()), student_margin(padded, among)
    return max(plain, margin - shift), max(plain, margin + shift)


def unseen_share(clean: int) -> float:
    """The largest share of cases that `clean` random ones would all miss one time in twenty."""
    return float(1 - 0.05 ** (1 / clean))


def weighted_sum(parts: Sequence[tuple[float, Floats]]) -> Estimate:
    """The sum of some tables' means, each times its weight. A table is as `estimate` takes it.

    Tables may share their first days, and their first training seeds. So what a day or a seed adds
    to each is summed before its spread is taken, which is right whether or not they do.
    """
    seeds, days = (max(table.shape[axis] for _, table in parts) for axis in (0, 1))
    mean = float(sum(weight * table.mean() for weight, table in parts))
    if any(table.shape[1] < 2 for _, table in parts):
        return Estimate(mean=mean, low=None, high=None)
    by_seed = sum(weight * _stretched(table.mean(axis=1), seeds) for weight, table in parts)
    by_day = sum(weight * _stretched(table.mean(axis=0), days) for weight, table in parts)
    # Rounding errors alone must not set equal tables apart.
    return estimate(np.round(mean + np.add.outer(by_seed, by_day), 12))


def _stretched(values: Floats, count: int) -> Floats:
    """So many deviations from a mean, which give it the same margin as these values do."""
    deviations: Floats = np.pad(values - values.mean(), (0, count - len(values)))
    margin = student_margin(deviations)
    return deviations * (student_margin(values) / margin if margin else 0.0)
