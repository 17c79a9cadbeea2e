"""What a comparison sees of a market, and the waits that it infers from idle drivers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ridegym._tools.arrays import Floats
from ridegym._tools.inference.intervals import ratio_by_day
from ridegym.game.policies.policy import Policy
from ridegym.mechanisms.surge import fare_scale_of
from ridegym.play.days import fleet_playing
from ridegym.play.ledger import SHARES, TAX
from ridegym.play.markets import play_markets
from ridegym.play.setting.setting import Setting

CHARGES = "charges"
"""What riders pay, with any tax."""
_BATCHES = 20


@dataclass
class Observed:
    """Some days of a market, in money.

    What goes by place and period is booked for a batch of days at once, so the spread among
    batches stands for that among days.
    """

    drivers: int
    fare_scale: float
    totals: dict[str, list[float]]
    """By day, the ledger's totals and the CHARGES."""
    places: dict[str, list[float]]
    """By each of the ledger's shares and by place, the mean for a day."""
    served: list[list[float]]
    """Means for a day, by period and place, as are the next two."""
    idle: list[list[float]]
    """The drivers who get no rider."""
    idle_error: list[list[float]]
    """The standard error of that."""
    utilisation: list[float]
    """By batch, as are the next two."""
    riders: list[float]
    scarcity: list[list[float]]
    """By place, the sum over its riders of 1 / sqrt(1 + idle drivers)."""

    def days(self, name: str) -> Floats:
        return np.array(self.totals[name])

    def per_rider(self, name: str) -> Floats | None:
        """By day, what it adds to the mean for a rider. None if nobody is served."""
        served = self.days("served")
        return ratio_by_day(self.days(name), served) if served.any() else None

    @property
    def earnings(self) -> Floats:
        """One driver's, by day."""
        return self.days("driver_earnings") / self.drivers


def observe(
    setting: Setting, policy: Policy, seeds: Sequence[int], batches: int = _BATCHES
) -> Observed:
    """The days of these seeds, if the whole fleet plays `policy`."""
    setting, base = setting._replace(others=fleet_playing(policy)), setting.scenario.base
    totals: dict[str, list[float]] = {}
    nodes, sizes, busy = [], [], []
    for part in np.array_split(np.array(seeds, np.int64), min(batches, len(seeds))):
        markets = play_markets(setting, part.tolist(), by_period=True)
        charges = markets.pay + markets.days["platform_revenue"] + markets.days[TAX]
        for name, days in (markets.days | {CHARGES: charges}).items():
            totals.setdefault(name, []).extend(days.tolist())
        nodes.append([markets.drivers, *(getattr(markets.nodes, name) for name in SHARES)])
        busy.append((markets.trips.served * base.city.travel_time).sum())
        sizes.append(len(part))
    weights, by_batch = np.array(sizes) / len(seeds), np.array(nodes).swapaxes(0, 1)
    shares = dict(zip(SHARES, by_batch[1:], strict=True))
    served, idle = shares["served"], np.maximum(by_batch[0] - shares["served"], 0)
    mean_served, mean_idle = (np.average(each, 0, weights) for each in (served, idle))
    # A batch's part in the mean wait: by its riders, and by its own idle drivers (delta method).
    scarcity = served * _scarcity(mean_idle) + mean_served * _slope(mean_idle) * (idle - mean_idle)
    periods = (base.horizon - base.drivers.time).sum()
    scale = fare_scale_of(setting.mechanism)
    return Observed(
        drivers=base.driver_count,
        fare_scale=1 if scale is None else scale,
        totals=totals,
        places={k: np.average(each, 0, weights).sum(axis=0).tolist() for k, each in shares.items()},
        served=mean_served.tolist(),
        idle=mean_idle.tolist(),
        idle_error=(idle.std(axis=0) / np.sqrt(max(len(sizes) - 1, 1))).tolist(),
        utilisation=ratio_by_day(np.array(busy) * weights, periods * weights).tolist(),
        riders=(served.sum(axis=(1, 2)) * weights).tolist(),
        scarcity=(scarcity.sum(axis=1) * weights[:, None]).tolist(),
    )


class Waits(NamedTuple):
    """The wait at a place and period is K / sqrt(1 + I) minutes, where I drivers are idle."""

    scales: Floats
    """K, by place."""

    @classmethod
    def fitted(cls, minutes: Sequence[float], today: Observed) -> Self:
        """Such that the riders served at each place today wait so many `minutes` on average.

        Where nobody is served, every period counts alike.
        """
        served = np.array(today.served)
        weights = np.where(served.any(axis=0), served, 1)
        return cls(np.array(minutes) / np.average(_scarcity(np.array(today.idle)), 0, weights))

    def minutes(self, market: Observed) -> Floats:
        """By period and place, as is `error`."""
        return self.scales * _scarcity(np.array(market.idle))

    def error(self, market: Observed) -> Floats:
        return np.asarray(-self.scales * _slope(np.array(market.idle)) * market.idle_error)

    def by_place(self, market: Observed) -> list[float | None]:
        """Over the riders served there, if there are any."""
        served = np.array(market.served)
        totals = (served * self.minutes(market)).sum(axis=0).tolist()
        return [total / n if n else None for total, n in zip(totals, served.sum(0), strict=True)]

    def by_batch(self, market: Observed) -> Floats | None:
        """What each adds to the mean over all riders. None if nobody is served."""
        riders = np.array(market.riders)
        return (
            ratio_by_day(np.array(market.scarcity) @ self.scales, riders) if riders.any() else None
        )


def _scarcity(idle: Floats) -> Floats:
    return np.asarray((1 + idle) ** -0.5)


def _slope(idle: Floats) -> Floats:
    return np.asarray(-0.5 * (1 + idle) ** -1.5)
