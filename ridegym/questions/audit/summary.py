"""From the evidence of a game to its figures."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ridegym._tools.arrays import Floats
from ridegym._tools.inference.gains import Standard
from ridegym._tools.inference.intervals import estimate, unseen_share
from ridegym._tools.money import TICKS, to_money
from ridegym.game.deviations import KINDS
from ridegym.game.words import describe_team, in_brief
from ridegym.questions.audit import figures as f
from ridegym.questions.audit.ceiling import Penalised, ceiling_of
from ridegym.questions.audit.fleet import DayBooks, Survey
from ridegym.questions.audit.pairs import Pair, weights
from ridegym.questions.audit.proof import LEARNER, Proof
from ridegym.questions.audit.seats import needs_the_game
from ridegym.questions.audit.size import Size
from ridegym.questions.audit.trials import Paired
from ridegym.questions.audit.verdict import INCONCLUSIVE, verdict
from ridegym.runs.experiment.arms import Arm
from ridegym.runs.report.conclusions import UNCLEAR, Answer, Findings

_GROUPS = 4
_WELFARES_PARTS = "rider_surplus", "driver_earnings", "platform_revenue", "tax_revenue"


class AuditEvidence(NamedTuple):
    """All that is known of one game."""

    paired: Paired
    survey: Survey
    """With the searches in the seat among its findings."""
    size: Size
    proof: Proof
    standard: Standard
    penalised: list[Penalised]

    @property
    def best(self) -> Pair:
        return max(self.survey.findings, key=lambda pair: pair.regret)


def summarise(arm: Arm, evidence: AuditEvidence) -> f.MechanismAudit:
    paired, survey, size, proof, standard, penalised = evidence
    seat, fleet = seat_figures(paired), fleet_figures(survey, size)
    played = [] if arm.can_be_memorised else [*paired.learned.values(), *paired.baselines.values()]
    was_lucky, currency = any(max(each) > 0 for each in played), arm.scenario.base.currency
    bracket = _bracket(arm, paired, seat.exact_regret, penalised)
    judged = verdict(
        fleet, proof, was_lucky, arm.config.coalition, currency, bracket.ceiling or bracket.upper
    )
    return f.MechanismAudit(
        **seat.given(),
        **judged._asdict(),
        options=arm.setting.mechanism.stated(arm.scenario.base),
        fleet=fleet,
        market=_market(survey.markets),
        best_deviation=_described(arm, evidence.best) if fleet.gaining else None,
        without_hindsight=proof.strategy,
        on_fresh_days=proof.player,
        rarest_loss=standard.rarest_loss,
        bracket=bracket,
        regret_by_driver={str(i): mean for i, (mean, _) in _by_driver(survey.findings).items()},
        kinds=_kinds(survey.findings),
        where=_where(arm, survey.findings),
    )


def findings(figures: f.MechanismAudit, evidence: AuditEvidence) -> Findings:
    """What may hold or flip across the scales of an economy."""
    books = evidence.survey.markets
    money = np.array([[getattr(day, key) for key in _WELFARES_PARTS] for day in books])
    _, earnings, revenue, _ = money.T / TICKS
    days = {"welfare": money.sum(axis=1) / TICKS, "earnings": earnings, "revenue": revenue}
    days["riders served"] = np.array([day.served for day in books])
    verdict = UNCLEAR if figures.verdict == INCONCLUSIVE else figures.verdict
    obeying = {f"{name} if everyone obeys": each for name, each in days.items()}
    return Findings({"verdict": Answer(word=verdict)}, obeying)


def with_unbeaten(audits: dict[Arm, f.MechanismAudit]) -> dict[Arm, f.MechanismAudit]:
    """Mark each for which no other of its case is better in regret, welfare and revenue."""
    merits = {
        arm: np.round((-each.fleet.mean, each.welfare, each.market.platform_revenue), 8)
        for arm, each in audits.items()
        if each.fleet and each.market
    }

    def is_beaten(arm: Arm) -> bool:
        leads = (other - merits[arm] for rival, other in merits.items() if rival.case == arm.case)
        return any(lead.min() >= 0 < lead.max() for lead in leads)

    return {g: each.model_copy(update={"unbeaten": not is_beaten(g)}) for g, each in audits.items()}


def seat_figures(paired: Paired) -> f.SeatFigures:
    searched = paired.searched
    regrets = np.array([each.regret for each in searched]) / TICKS
    incomplete = sum(not each.exact for each in searched)

    def recovered(gains: Floats) -> float | None:
        return None if incomplete or not regrets.any() else float(np.mean(gains) / regrets.mean())

    baselines = {name: np.divide(gains, TICKS) for name, gains in paired.baselines.items()}
    figures = f.SeatFigures(
        welfare=float(np.mean([to_money(each.welfare) for each in searched])),
        exact_regret=f.SeatRegret(
            **estimate(regrets, least=0).given(),
            max=regrets.max(),
            exact=not incomplete,
            positive=int(np.count_nonzero(regrets)),
            incomplete=incomplete,
        ),
        baselines={
            name: f.BaselineGain(
                **estimate(each).given(), max=each.max(), recovered=recovered(each)
            )
            for name, each in baselines.items()
        },
    )
    if not paired.learned:
        return figures
    learned = np.array(list(paired.learned.values())) / TICKS
    by_seed = learned.mean(axis=1).tolist()
    gain = f.LearnedGain(**estimate(learned).given(), max=learned.max(), by_seed=by_seed)
    return f.SeatFigures(
        **figures.given(), learned_gain=gain, recovered=recovered(learned), curves=_curves(paired)
    )


def fleet_figures(survey: Survey, size: Size) -> f.FleetFigures:
    pairs, weight = survey.findings, weights(survey.findings)
    regrets = np.array([each.regret for each in pairs]) / TICKS
    mean, is_clean = float(np.average(regrets, weights=weight)), not regrets.any()
    is_sample = survey.sampled and len(pairs) < survey.pairs
    return f.FleetFigures(
        pairs=survey.pairs,
        tested=len(pairs),
        gaining=int(np.count_nonzero(regrets)),
        mean=mean,
        max=regrets.max(),
        complete=sum(each.exact for each in pairs),
        swept=sum(each.swept for each in pairs),
        histories=sum(each.histories for each in pairs),
        gaining_histories=sum(each.gaining_histories for each in pairs),
        could_still_gain=unseen_share(survey.sampled) if is_clean and is_sample else None,
        days_could_gain=unseen_share(len({each.seed for each in pairs})) if is_clean else None,
        share_gaining=float(np.average(regrets > 0, weights=weight)),
        gross_pay=size.gross_pay,
        share_of_pay=mean / size.gross_pay if size.gross_pay > 0 else None,
        from_moving=mean * size.moving,
        from_declining=mean * (1 - size.moving),
        by_number=_by_number(pairs),
    )


def _bracket(
    arm: Arm, paired: Paired, regret: f.SeatRegret, penalised: list[Penalised]
) -> f.Bracket:
    """Both ends are of the seat. Taken from different drivers, they could cross by chance."""
    players: dict[str, ArrayLike] = {
        name: paired.baselines[name]
        for name, policy in arm.baselines.items()
        # On a known day, only one who plays by redrawn futures cannot have been lucky.
        if needs_the_game(policy) or not arm.can_be_memorised
    }
    if paired.learned and not arm.can_be_memorised:
        players[LEARNER] = list(paired.learned.values())
    ends = [f.LowerEnd(mean=0, low=0, high=0, by="following")] + [
        f.LowerEnd(**estimate(np.divide(gains, TICKS), among=len(players)).given(), by=name)
        for name, gains in players.items()
    ]
    lower, upper = max(ends, key=lambda end: end.mean), regret.plain() if regret.exact else None
    return f.Bracket(lower=lower, upper=upper, ceiling=ceiling_of(upper, penalised))


def _market(books: list[DayBooks]) -> f.ObedientMarket:
    means = {key: float(np.mean([getattr(day, key) for day in books])) for key in _WELFARES_PARTS}
    optimum = float(np.mean([day.optimum for day in books]))
    return f.ObedientMarket(
        served=float(np.mean([day.served for day in books])),
        **{key: ticks / TICKS for key, ticks in means.items()},
        optimum=optimum / TICKS,
        share_of_optimum=sum(means.values()) / optimum if optimum > 0 else None,
    )


def _described(arm: Arm, best: Pair) -> f.BestDeviation:
    start, turns = best.replayed(arm.setting)
    return f.BestDeviation(
        seed=best.seed,
        drivers=list(best.team),
        following=to_money(start.utility(turns) - best.regret),
        gain=to_money(best.regret),
        actions=list(best.actions),
        words=describe_team(turns, best.team),
        summary=in_brief(turns, best.team),
    )


def _by_driver(pairs: list[Pair]) -> dict[int, tuple[float, float]]:
    """Each tested driver's mean regret, and the weight of the pairs behind it."""
    totals: dict[int, Floats] = defaultdict(lambda: np.zeros(2))
    for pair, weight in zip(pairs, weights(pairs), strict=True):
        for driver in pair.team:
            totals[driver] += (weight * pair.regret, weight)
    return {i: (float(a / b) / TICKS, float(b)) for i, (a, b) in sorted(totals.items())}


def _by_number(pairs: list[Pair]) -> list[f.NumberGroup]:
    rows = np.array([(driver, *each) for driver, each in _by_driver(pairs).items()])
    return [
        f.NumberGroup(first=who[0], last=who[-1], mean=float(np.average(means, weights=weight)))
        for who, means, weight in (part.T for part in np.array_split(rows, min(_GROUPS, len(rows))))
    ]


def _kinds(pairs: list[Pair]) -> dict[str, int | float]:
    counts = dict.fromkeys(KINDS, 0.0)
    for pair, weight in zip(pairs, weights(pairs).tolist(), strict=True):
        for kind in {deviation.kind for deviation in pair.deviations}:
            counts[kind] += weight
    return {kind: _count(count) for kind, count in counts.items() if count}


def _where(arm: Arm, pairs: list[Pair]) -> dict[str, list[int | float]]:
    """Places with no deviations are left out."""
    economy = arm.scenario.base
    counts = np.zeros((len(economy.locations), economy.horizon))
    for pair, weight in zip(pairs, weights(pairs), strict=True):
        for time, location, _ in pair.deviations:
            counts[location, time] += weight
    rows = zip(economy.locations, counts.tolist(), strict=True)
    return {name: list(map(_count, row)) for name, row in rows if any(row)}


def _count(weighted: float) -> int | float:
    """A whole number, unless a sample's weights made it otherwise."""
    return int(weighted) if weighted.is_integer() else weighted


def _curves(paired: Paired) -> f.Curves | None:
    curves = list(paired.curves.values())
    if not curves:
        return None
    gains = np.array([curve.gains for curve in curves]) / TICKS
    episodes = gains.shape[-1]
    return f.Curves(
        steps=curves[0].steps,
        gain_by_seed=gains.mean(axis=-1).tolist(),
        episodes=episodes,
        ceiling=float(np.mean([each.regret for each in paired.searched[:episodes]]) / TICKS),
    )
