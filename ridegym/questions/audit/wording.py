"""An audit's tables and sentences, for the terminal and the report alike."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from ridegym._tools.inference.gains import FALSE_ALARMS
from ridegym._tools.money import written
from ridegym._tools.terminal import counted
from ridegym.game.words import earnings, options_in_force
from ridegym.play.ledger import FIGURES, SHARE, SHARES, worth_telling
from ridegym.questions.audit.figures import FleetFigures, MechanismAudit
from ridegym.questions.audit.proof import LEARNER
from ridegym.questions.audit.verdict import EXPLOITABLE, NO_GAIN
from ridegym.runs.experiment.cases import CaseResult
from ridegym.runs.report import conditions
from ridegym.runs.report.blocks import Grid, Row, Verdict
from ridegym.runs.report.formats import LOWER_BOUND, NO_EVIDENCE, percent, searched
from ridegym.runs.report.voice import Voice

AuditCase = CaseResult[MechanismAudit]

_FLEET = ("mechanism", "welfare", "mean regret", "of pay", "largest", "can gain", "pairs tested")
_SEAT = ("one seat an episode", "played by", "gain [95% CI]", "recovered")
_BRACKET = ("regret without foresight", "at least", "reached by", "at most", "in hindsight")
_BRIEFLY = {"served": "served", "driver_earnings": "earnings", SHARE: "of best welfare"}
_TONES = {EXPLOITABLE: "bad", NO_GAIN: "good"}


def method(case: AuditCase) -> str:
    who = f", a coalition of {case.coalition} in each" if case.coalition > 1 else ""
    most = f", at most {counted(case.deviations, 'deviation')}" if case.deviations else ""
    return conditions.episodes(case) + who + most


def headline(say: Voice, name: str, figures: MechanismAudit) -> Verdict:
    """The verdict with the flaw's size beside it, and its reason."""
    evidence = f" ({figures.evidence})" if figures.evidence else ""
    text = f"{figures.verdict}{evidence}."
    if (fleet := figures.fleet) and fleet.gaining:
        pay = f", or {percent(fleet.share_of_pay)} of pay" if fleet.share_of_pay else ""
        least = "" if figures.is_exact else "at least "
        text += f" Mean regret is {least}{say.money(fleet.mean)}{pay}."
    told, tone = f"{say.rule(name, is_opening=True)}: {text}", _TONES.get(figures.verdict, "")
    return Verdict(told, [figures.reason], tone, figures.verdict, f"{name}: {text}")


def tables(say: Voice, case: AuditCase) -> Iterator[Grid]:
    def table(header: Row, rows_of: Callable[[Voice, MechanismAudit], Iterator[Row]]) -> Grid:
        rows = [
            (say.rule(name, is_opening=True), *row)
            for name, each in case.mechanisms.items()
            for row in rows_of(say, each)
        ]
        return Grid(header, rows, labels=2 if header is _SEAT else 1)

    yield table(_FLEET, _fleet_rows)
    yield table(_SEAT, _seat_rows)
    if case.has_forecast:
        yield table(_BRACKET, _bracket_rows)
    who = "everyone obeys" if case.others == "follow" else "she obeys"
    shares = worth_telling(SHARES, (m for each in case.mechanisms.values() if (m := each.market)))
    header = f"if {who}", *(_BRIEFLY.get(name, FIGURES[name]) for name in (*shares, SHARE))
    yield table(header, partial(_market_rows, shares))


def notes(say: Voice, case: AuditCase) -> Iterator[str]:
    audits = case.mechanisms.values()
    yield from conditions.on_fixed_fleet(case)
    if any(each.market and each.verdict == EXPLOITABLE for each in audits):
        yield (
            "Drivers who can gain will not obey, and the market will then be another. "
            "`ridegym equilibrium` shows it."
        )
        yield "Pay is before costs. Each day counts once, however many of its drivers were tested."
    if any(not each.is_exact and (each.fleet or each.exact_regret).max for each in audits):
        yield LOWER_BOUND
    if losses := [
        each.rarest_loss for each in audits if each.rarest_loss and _rests_on_chance(each)
    ]:
        yield (
            f"The chance of any false EXPLOITABLE in this run is at most {FALSE_ALARMS:.1%}, if no "
            f"strategy's worst loss is rarer than one day in {min(losses):,}."
        )
    yield from _on_learners(case)
    if unbeaten := [say.rule(name) for name, each in case.mechanisms.items() if each.unbeaten]:
        yield (
            "If everyone obeys, no other setting beats these on regret, welfare and revenue: "
            f"{'; '.join(unbeaten)}."
        )
    if case.has_forecast:
        yield "Regret without foresight is of one seat an episode, which can miss what few gain."
        if any(map(_is_crossed, audits)):
            yield "The bounds cross by chance, since only the lower one keeps these days' luck."
    if assumed := conditions.assumptions(case):
        yield assumed
    if case.coalition > 1 or case.others != "follow":
        yield "The paper's theorem covers only a lone driver whose rivals all follow."


def _is_crossed(figures: MechanismAudit) -> bool:
    bracket = figures.bracket
    return bool(bracket and bracket.ceiling and bracket.lower.mean > bracket.ceiling.mean)


def _rests_on_chance(figures: MechanismAudit) -> bool:
    strategy = figures.without_hindsight
    return figures.verdict == EXPLOITABLE and not (strategy and not strategy.futures)


def _on_learners(case: AuditCase) -> Iterator[str]:
    gains = [each.learned_gain for each in case.mechanisms.values() if each.learned_gain]
    if gains and case.episodes == 1:
        yield "One episode gives no interval."
    elif gains and len(gains[0].by_seed) == 1:
        yield "With one training seed, an interval speaks of that agent alone: another may differ."
    if not all(each.is_above_zero for each in gains):
        yield f"{NO_EVIDENCE} `ridegym power` measures how small."
    if gains and case.has_forecast and not case.held_out_economies:
        yield "The agents trained on this very day, so their gain may rest on knowing its riders."


def details(say: Voice, figures: MechanismAudit) -> Iterator[str]:
    """Who gains, how and where, in a sentence each."""
    if figures.options:
        yield options_in_force(figures.options)
    if figures.fleet and figures.kinds:
        yield from _on_size(say, figures.fleet)
        ranked = sorted(kind_shares(figures).items(), key=lambda pair: -pair[1])
        shares = ", ".join(f"{kind} {percent(share)}" for kind, share in ranked)
        yield f"Of those who can gain, the best plays (each may do several): {shares}."
        cells = [(n, -t, name) for name, row in figures.where.items() for t, n in enumerate(row)]
        most, time, name = max(cells)
        share = percent(most / sum(cell[0] for cell in cells))
        when = f"time {-time}" + (
            f" ({hour})" if (hour := conditions.clock(say.case, -time)) else ""
        )
        yield f"Deviations are commonest at {say.place(name)} at {when}, which has {share} of them."
    if best := figures.best_deviation:
        total, show = best.following + best.gain, written
        if say.is_for_stranger:  # Rounding must not hide the gain.
            show = say.money if say.money(total) != say.money(best.following) else say.exact
        earned = earnings(best.drivers, total, show)
        yield (
            f"At best, with seed {best.seed}, {earned} instead of {show(best.following)}: "
            f"{best.summary or best.words}."
        )


def _on_size(say: Voice, fleet: FleetFigures) -> Iterator[str]:
    if fleet.from_moving is not None and fleet.from_declining is not None:
        yield (
            f"Of the mean regret, {say.money(fleet.from_declining)} needs riders to be declined, "
            f"and {say.money(fleet.from_moving)} comes of moving with no rider, which a platform "
            "may want."
        )
    if len(fleet.by_number) > 1:
        groups = (
            f"{say.money(g.mean)} for {g.first}" + (f" to {g.last}" if g.last > g.first else "")
            for g in fleet.by_number
        )
        yield f"By drivers' numbers, mean regret is {'; '.join(groups)}."


def kind_shares(figures: MechanismAudit) -> Mapping[str, float]:
    """By kind of deviation, the share of the gaining pairs whose best play has one."""
    fleet = figures.fleet
    gaining = _share_gaining(fleet) * fleet.tested if fleet else 0
    return {kind: min(count / gaining, 1) for kind, count in figures.kinds.items() if gaining}


def recovered(share: float | None) -> str:
    """A loss over a tiny regret would be a huge and meaningless negative share."""
    return "none" if share is not None and share <= 0 else percent(share)


def _share_gaining(fleet: FleetFigures) -> float:
    return fleet.gaining / fleet.tested if fleet.share_gaining is None else fleet.share_gaining


def _fleet_rows(say: Voice, figures: MechanismAudit) -> Iterator[Row]:
    fleet, regret = figures.fleet, figures.fleet or figures.exact_regret

    def found(text: str) -> str:
        return text if text == "n/a" else searched(text, regret.max, figures.is_exact)

    yield (
        say.money(figures.welfare),
        found(say.money(regret.mean)),
        found(percent(fleet.share_of_pay if fleet else None)),
        found(say.money(regret.max)),
        "100.0%"
        if fleet and fleet.gaining == fleet.tested
        else found(percent(_share_gaining(fleet) if fleet else None)),
        f"{fleet.tested:,} of {fleet.pairs:,}" if fleet else "n/a",
    )


def _seat_rows(say: Voice, figures: MechanismAudit) -> Iterator[Row]:
    """From the learner, by way of each baseline, to the search."""
    if figures.learned_gain:
        yield LEARNER, say.interval(figures.learned_gain), recovered(figures.recovered)
    for name, gain in figures.baselines.items():
        yield name, say.interval(gain), recovered(gain.recovered)
    if figures.learned_gain or figures.baselines:
        regret = figures.exact_regret
        yield "hindsight", searched(say.interval(regret), regret.max, regret.exact), ""


def _bracket_rows(say: Voice, figures: MechanismAudit) -> Iterator[Row]:
    if bracket := figures.bracket:
        lower = say.interval(bracket.lower) if bracket.lower.mean else "none found"
        bounds = bracket.ceiling or bracket.upper, bracket.upper
        yield lower, bracket.lower.by, *(say.interval(b) if b else "unknown" for b in bounds)


def _market_rows(shares: list[str], say: Voice, figures: MechanismAudit) -> Iterator[Row]:
    if m := figures.market:
        yield *(say.format(name)(getattr(m, name)) for name in shares), percent(m.share_of_optimum)
