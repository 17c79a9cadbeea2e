"""An audit's figures for one mechanism. Amounts are in money.

A field with a default is one that some audits, or the runs of an older release, do not have.
"""

from typing import Any

from pydantic import Field

from ridegym._tools.inference.intervals import Estimate
from ridegym._tools.records import Record
from ridegym.play.ledger import Shares


class SeatRegret(Estimate):
    """Regret in the seat, over the held-out episodes."""

    max: float
    exact: bool
    positive: int = 0
    """Episodes in which it is above 0."""
    incomplete: int = 0
    """Episodes in which the search did not try every strategy."""


class BaselineGain(Estimate):
    max: float
    recovered: float | None
    """Mean gain over mean regret. None unless that regret is exact, and above 0."""


class LearnedGain(Estimate):
    max: float
    by_seed: list[float]


class Curves(Record):
    """What agents gained on the first held-out episodes, as they learnt."""

    steps: list[int]
    gain_by_seed: list[list[float]]
    episodes: int
    ceiling: float
    """The mean regret of those episodes."""


class SeatFigures(Record):
    """Of the seat: the one driver, or coalition, in each episode that agents and baselines play."""

    welfare: float
    exact_regret: SeatRegret
    baselines: dict[str, BaselineGain]
    learned_gain: LearnedGain | None = None
    recovered: float | None = None
    curves: Curves | None = None


class NumberGroup(Record):
    """The mean regret of the drivers with the numbers from `first` to `last`."""

    first: int
    last: int
    mean: float


class FleetFigures(Record):
    """Of all pairs of an episode and a driver. In means and shares, each episode counts once."""

    pairs: int
    tested: int
    gaining: int
    mean: float
    max: float
    complete: int
    """Pairs for which every strategy was tried."""
    swept: int
    """Pairs for which every single deviation was tried."""
    histories: int
    gaining_histories: int
    could_still_gain: float | None
    """After a sample with no gain, a 95% upper bound on the share of pairs that have one."""
    days_could_gain: float | None = None
    """After no gain at all, a 95% upper bound on the share of other days that have one."""
    share_gaining: float | None = None
    gross_pay: float | None = None
    """A driver's mean pay for a day, before her costs. For a coalition it is that of them all."""
    share_of_pay: float | None = None
    from_moving: float | None = None
    """The part of `mean` that can be had without declining a rider."""
    from_declining: float | None = None
    by_number: list[NumberGroup] = Field(default=[])


class ObedientMarket(Shares[float]):
    """Means over the held-out episodes, if everyone obeys but for rivals with other policies."""

    optimum: float
    share_of_optimum: float | None


class BestDeviation(Record):
    seed: int
    drivers: list[int]
    following: float
    gain: float
    actions: list[list[int]]
    words: str
    summary: str | None = None


class StrategyGain(Estimate):
    """The test of the best strategy found that sees no coming draws. It passed if `low` > 0."""

    futures: int
    """0 if no draw takes part, so that the gain is certain."""
    if_forecast_holds: bool
    seed: int
    drivers: list[int]
    words: str


class PlayerGain(Estimate):
    """The test of the most promising agent or baseline, on fresh days. It passed if `low` > 0."""

    by: str
    days: int


class LowerEnd(Estimate):
    by: str


class Bracket(Record):
    """Bounds on the mean regret, in the seat, of a driver who cannot see the future."""

    lower: LowerEnd
    upper: Estimate | None
    """The regret in hindsight."""
    ceiling: Estimate | None = None
    """That of a search which is charged for its luck. Either is None if a search was cut short."""


class MechanismAudit(SeatFigures):
    verdict: str
    """exploitable, no gain, or inconclusive."""
    evidence: str | None = None
    reason: str
    fleet: FleetFigures | None = None
    market: ObedientMarket | None = None
    options: dict[str, Any] = Field(default={})
    best_deviation: BestDeviation | None
    without_hindsight: StrategyGain | None = None
    on_fresh_days: PlayerGain | None = None
    rarest_loss: int | None = None
    """The test of a gain allows for losses that come at least once in this many days."""
    bracket: Bracket | None = None
    regret_by_driver: dict[str, float]
    kinds: dict[str, int | float] = Field(default={})
    """By kind of deviation, the gaining pairs whose best play has one."""
    where: dict[str, list[int | float]] = Field(default={})
    """By place and period, the deviations of the best plays."""
    unbeaten: bool | None = None

    @property
    def is_exact(self) -> bool:
        return self.fleet.complete == self.fleet.tested if self.fleet else self.exact_regret.exact
