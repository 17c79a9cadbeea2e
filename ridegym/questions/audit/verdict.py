"""The verdict, what it rests on, and the reason in words."""

import math
from typing import NamedTuple

from ridegym._tools.inference.intervals import Estimate
from ridegym._tools.money import in_currency, told
from ridegym._tools.terminal import counted
from ridegym.questions.audit.figures import FleetFigures, PlayerGain, StrategyGain
from ridegym.questions.audit.proof import LEARNER, Proof
from ridegym.runs.report.formats import figure, interval, percent

EXPLOITABLE, NO_GAIN, INCONCLUSIVE = "exploitable", "no gain", "inconclusive"


class Ruling(NamedTuple):
    verdict: str
    evidence: str
    reason: str


def verdict(
    fleet: FleetFigures,
    proof: Proof,
    was_lucky: bool,
    coalition: int = 1,
    currency: str | None = None,
    ceiling: Estimate | None = None,
) -> Ruling:
    """`was_lucky` says whether an agent or a baseline gained in any held-out episode."""
    judged = _judged(fleet, proof, was_lucky, currency)
    who = "coalition" if coalition > 1 else "driver"
    bound = _bound(fleet, ceiling, who) if judged.verdict == INCONCLUSIVE else ""
    return judged._replace(reason=f"{judged.reason} {bound}{_coverage(fleet, who)}")


def _bound(fleet: FleetFigures, ceiling: Estimate | None, who: str) -> str:
    """By the upper end of the interval. If that is 0, the seats may have missed a rare gain."""
    if not (ceiling and ceiling.high and (pay := fleet.gross_pay) and pay > 0):
        return ""
    share = percent(ceiling.high / pay, rounding=math.ceil)
    return f"No {who} without foresight gains more than {share} of pay, on average over {who}s. "


def _judged(fleet: FleetFigures, proof: Proof, was_lucky: bool, currency: str | None) -> Ruling:
    """Only a gain that needs no luck shows a flaw. Only completed searches show there is none."""
    if shown := _by_strategy(proof.strategy, currency) or _by_player(proof.player, currency):
        return Ruling(EXPLOITABLE, "deviation", f"{_in_hindsight(fleet, currency)}{shown}")
    if fleet.gaining or was_lucky:
        luck = "No strategy was shown to gain without knowing coming draws or riders."
        return Ruling(INCONCLUSIVE, "hindsight only", f"{_in_hindsight(fleet, currency)}{luck}")
    if fleet.complete == fleet.tested:
        reason = "Every strategy was tried, and none beats following."
        return Ruling(NO_GAIN, "every strategy", reason)
    cut = f"{fleet.tested - fleet.complete:,} searches did not try every strategy"
    after = f"after {fleet.histories:,} sampled histories of her own deviations"
    if fleet.gaining_histories:
        paying = f"a single deviation pays {fleet.gaining_histories:,} times {after}"
        reason = f"Nothing beats following from the start, but {cut}, and {paying}."
        return Ruling(INCONCLUSIVE, "partial", reason)
    if fleet.swept < fleet.tested:
        return Ruling(INCONCLUSIVE, "partial", f"Nothing was found, but {cut}.")
    swept = "No single deviation pays on the path of play"
    if fleet.histories:
        swept += f", or {after}"
    return Ruling(INCONCLUSIVE, "every single deviation", f"{swept}. That is no proof: {cut}.")


def _in_hindsight(fleet: FleetFigures, currency: str | None) -> str:
    if not fleet.gaining:
        return ""
    most = f"{'' if fleet.complete == fleet.tested else 'at least '}{told(fleet.max, currency)}"
    return f"In hindsight, {fleet.gaining:,} of those tested can gain, the best by {most}. "


def _by_strategy(gain: StrategyGain | None, currency: str | None) -> str | None:
    if not (gain and gain.is_above_zero):
        return None
    who = f"{'drivers' if len(gain.drivers) > 1 else 'driver'} {', '.join(map(str, gain.drivers))}"
    play = f"With seed {gain.seed}, {who} can, {gain.words}"
    if not gain.futures:
        return f"No chance is needed. {play}, and gain {told(gain.mean, currency)} for certain."
    futures = f"{gain.futures:,} fresh futures"
    if gain.if_forecast_holds:
        futures = "days that go as forecast. It gains on the true day too"
    return f"No foresight is needed. {play}, and gain {_interval(gain, currency)} over {futures}."


def _by_player(gain: PlayerGain | None, currency: str | None) -> str | None:
    if not (gain and gain.is_above_zero):
        return None
    name = "The learner" if gain.by == LEARNER else f"The baseline {gain.by}"
    gains = f"gains {_interval(gain, currency)} over {gain.days:,} fresh days"
    return f"{name} sees no coming draws, and {gains}."


def _interval(gain: Estimate, currency: str | None) -> str:
    return interval(gain, lambda amount: in_currency(figure(amount), currency))


def _coverage(fleet: FleetFigures, who: str) -> str:
    text = f"This covers {fleet.tested:,} of {counted(fleet.pairs, f'episode-{who} pair')}."
    bounds = [
        f"{where} under {percent(share, rounding=math.ceil)} of {what}"
        for where, share, what in (
            ("in", fleet.could_still_gain, "those pairs"),
            ("on", fleet.days_could_gain, "other days"),
        )
        if share is not None
    ]
    sure = f" With 95% confidence, the same tests would find a gain {', and '.join(bounds)}."
    return text + sure if bounds else text
