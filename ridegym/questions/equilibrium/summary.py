"""From what the tasks of an equilibrium have found, to its figures and files."""

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ridegym._tools.inference.intervals import Estimate, estimate
from ridegym.play.ledger import SHARE, TOTALS
from ridegym.play.strategies.file import StoredStrategy
from ridegym.questions.equilibrium import figures as f
from ridegym.questions.equilibrium.attacks import missing_from
from ridegym.questions.equilibrium.finding import FleetPolicy
from ridegym.questions.equilibrium.outcomes import Daily, Outcomes, market_of, spread, spread_change
from ridegym.questions.equilibrium.solver import ROUNDS
from ridegym.questions.equilibrium.testing import best_of
from ridegym.runs.experiment.arms import Arm
from ridegym.runs.experiment.cases import case_table
from ridegym.runs.work.folder import Files

MERITS = ("welfare", "driver_earnings", "platform_revenue")
"""The figures by which settings are ranked, and equilibria told apart."""
_SOLVER_NOISE, _ANOTHER_EQUILIBRIUM = 0.005, 0.02
"""As shares of the best welfare, the least differences that count."""
_ROUTES = 5


def is_settled(attacks: Iterable[Estimate], worst_driver: Estimate, pay: float) -> bool:
    """An attack that is too imprecise counts against it, but one driver must clearly gain."""
    pay = max(pay, 0)
    are_small = all(each.high is not None and each.high <= f.TOLERANCE * pay for each in attacks)
    return are_small and (worst_driver.low or 0) <= f.DRIVER_TOLERANCE * pay


class JudgedStart(NamedTuple):
    """The fleet's policy from one training seed, and how it did on the held-out days."""

    seed: int
    found: FleetPolicy
    outcomes: Outcomes
    passing: list[Outcomes]
    """Under the other strategies that would pass."""
    attacks: dict[str, f.Gain]
    worst_driver: f.WorstDriver
    file: str
    """Of the policy, inside the run folder."""

    @property
    def remaining_gain(self) -> f.RemainingGain:
        best, pay = self.attacks[by := best_of(self.attacks)], self.outcomes.gross_pay
        share = best.mean / pay if pay > 0 else None
        return f.RemainingGain(**best.plain().given(), by=by, share_of_pay=share)

    @property
    def is_settled(self) -> bool:
        passes = is_settled(self.attacks.values(), self.worst_driver, self.outcomes.gross_pay)
        return passes and not missing_from(self.attacks)


class EquilibriumEvidence(NamedTuple):
    """All that is known of the equilibrium of one game."""

    arm: Arm
    optima: list[float]
    """By held-out day, the best plan's welfare."""
    following: Outcomes
    starts: list[JudgedStart]
    hindsight: f.HindsightRegret
    mixed: dict[float, Outcomes | None]
    """By the share of strategic drivers. None where that needed no solve of its own."""

    @property
    def daily(self) -> Daily:
        """The market at the equilibrium, day by day."""
        return self.starts[0].outcomes.daily(self.optima)

    @property
    def passing(self) -> list[Outcomes]:
        """The market at the equilibrium, and then under every other strategy that would pass."""
        first, *others = self.starts
        starts = first, *(each for each in others if each.is_settled)
        return [market for each in starts for market in (each.outcomes, *each.passing)]

    def figures(self) -> f.MechanismEquilibrium:
        first, base = self.starts[0], self.arm.scenario.base
        before, after = self.following.daily(self.optima), self.daily
        passing = [each.daily(self.optima) for each in self.passing]
        markets = {name: [each[name] for each in passing] for name in after}
        starts = list(map(self._start, self.starts))
        return f.MechanismEquilibrium(
            following=market_of(before),
            market=market_of(after),
            intervals=f.Intervals(
                following={name: estimate(each) for name, each in before.items()},
                market={name: spread(each) for name, each in markets.items()},
            ),
            change={name: spread_change([before[name]], each) for name, each in markets.items()},
            remaining_gain=first.remaining_gain,
            attacks=first.attacks,
            worst_driver=first.worst_driver,
            hindsight_regret=self.hindsight,
            gross_pay=first.outcomes.gross_pay,
            settled=first.is_settled,
            everyone_follows=first.found.follows,
            policy=first.found.policy,
            strategic={f"{s:.15g}": self._mixed_market(s) for s in self.mixed},
            starts=starts,
            several_equilibria=self._has_several_equilibria(),
            outcomes_seen=self._outcomes_seen(starts),
            course=first.found.course,
            places=f.Places(
                following=dict(zip(base.locations, self.following.places, strict=True)),
                market=dict(zip(base.locations, first.outcomes.places, strict=True)),
            ),
            routes=_routes(list(base.locations), self.following, first.outcomes),
            options=self.arm.setting.mechanism.stated(base),
        )

    def policy_files(self) -> Files:
        return {each.file: StoredStrategy.of(each.found.policy).text() for each in self.starts}

    def leads(self, ours: Daily, theirs: Daily, least: float) -> list[int]:
        """For each of the MERITS: 1 if ours is clearly higher, -1 if clearly lower, and else 0.

        A clear difference is beyond the chance of the days, and over `least` of the best welfare.
        """
        signs = []
        for name in MERITS:
            ahead = estimate(ours[name] - theirs[name])
            is_large = abs(ahead.mean) > least * np.mean(self.optima)
            signs.append(int(is_large) * (ahead.is_above_zero - ahead.is_below_zero))
        return signs

    def _start(self, start: JudgedStart) -> f.Start:
        return f.Start(
            seed=start.seed,
            market=market_of(start.outcomes.daily(self.optima)),
            remaining_gain=start.remaining_gain,
            settled=start.is_settled,
            policy=start.file,
        )

    def _mixed_market(self, share: float) -> f.MixedMarket:
        outcomes = self.mixed[share] or (self.starts[0].outcomes if share else self.following)
        strategic, obedient = outcomes.strategic_earnings, outcomes.obedient_earnings
        if self.starts[0].found.follows:  # Then so does a strategic driver.
            strategic, obedient = obedient if share else None, obedient if share < 1 else None
        market = market_of(outcomes.daily(self.optima)).given()
        return f.MixedMarket(**market, strategic_earnings=strategic, obedient_earnings=obedient)

    def _has_several_equilibria(self) -> bool:
        settled = (each.outcomes.daily(self.optima) for each in self.starts if each.is_settled)
        pairs = itertools.combinations(settled, 2)
        return any(any(self.leads(*pair, _ANOTHER_EQUILIBRIUM)) for pair in pairs)

    def _outcomes_seen(self, starts: list[f.Start]) -> f.Range | None:
        late = [c for each in self.starts for c in each.found.course if c.rounds >= ROUNDS // 2]
        seen = (getattr(each, SHARE) for each in (*late, *(start.market for start in starts)))
        shares = [share for share in seen if share is not None]
        return f.Range(low=min(shares), high=max(shares)) if shares else None


def is_unbeaten(own: EquilibriumEvidence, others: list[EquilibriumEvidence]) -> bool:
    """Whether no other setting of its case is clearly better in one merit, and worse in none.

    A market that has not settled cannot beat one that has.
    """

    def is_better(other: EquilibriumEvidence) -> bool:
        leads = own.leads(other.daily, own.daily, _SOLVER_NOISE)
        is_credible = other.starts[0].is_settled or not own.starts[0].is_settled
        return is_credible and min(leads) >= 0 < max(leads)

    return not any(is_better(other) for other in others if other.arm.case == own.arm.case)


def episodes_table(finished: Mapping[Arm, EquilibriumEvidence]) -> str:
    """CSV with a row for each held-out day, under following and under each start's policy."""
    rows = (
        (arm, (drivers, seed, *day))
        for arm, each in finished.items()
        for drivers, seed, outcomes in (
            ("following", None, each.following),
            *(("strategic", start.seed, start.outcomes) for start in each.starts),
        )
        for day in zip(
            arm.config.episode_seeds, each.optima, *map(outcomes.totals.get, TOTALS), strict=True
        )
    )
    return case_table(("drivers", "training_seed", "episode_seed", "optimum", *TOTALS), rows)


def _routes(names: list[str], before: Outcomes, after: Outcomes) -> list[f.Route]:
    moves = np.subtract(after.empty, before.empty) * (1 - np.eye(len(names)))
    chosen = {
        divmod(int(k), len(names))
        for table in (np.array(after.declined), np.subtract(before.served, after.served), moves)
        for k in np.argsort(-table, axis=None, kind="stable")[:_ROUTES]
        if table.flat[k] > 0
    }
    return [
        f.Route(
            origin=names[a],
            destination=names[b],
            served_if_following=before.served[a][b],
            served=after.served[a][b],
            declined=after.declined[a][b],
            empty_if_following=before.empty[a][b],
            empty=after.empty[a][b],
        )
        for a, b in sorted(chosen)
    ]
