"""An equilibrium's tables and sentences, for the terminal and the report alike."""

from collections.abc import Callable, Iterator
from typing import Any

from ridegym._tools.inference.gains import Standard
from ridegym.play.ledger import FIGURES, SHARE, worth_telling
from ridegym.questions.equilibrium.attacks import LEARNER, LOOKAHEAD, PLANNER, missing_from
from ridegym.questions.equilibrium.figures import (
    DRIVER_TOLERANCE,
    TOLERANCE,
    MechanismEquilibrium,
    Route,
)
from ridegym.runs.experiment.cases import CaseResult
from ridegym.runs.report import conditions
from ridegym.runs.report.blocks import Grid, Row, Verdict
from ridegym.runs.report.formats import LOWER_BOUND, NO_EVIDENCE, percent, searched
from ridegym.runs.report.voice import Voice

FleetCase = CaseResult[Any]
"""Its mechanisms' figures are those of MechanismEquilibrium, and perhaps more."""

ON_SETTLING = (
    "A market has settled if no single driver was found who could earn much more by playing "
    "otherwise than the rest. Each such attempt is an attack."
)
_BRIEF = [name for name in FIGURES if name != "welfare"]
_MOST_ROUTES = 5


def headline(say: Voice, name: str, each: MechanismEquilibrium) -> Verdict:
    """Whether the market has settled, where, and what a driver still gains."""
    word, gain = "settled" if each.settled else "not settled", each.remaining_gain
    text, typed = f"{say.rule(name, is_opening=True)}: {word}.", f"{name}: {word}."
    share = f", or {percent(gain.share_of_pay)} of pay" if (gain.share_of_pay or 0) > 0 else ""
    attack = f"The best attack, {gain.by}, gains {say.interval(gain)} a day{share}."
    if each.settled:
        return Verdict(text, [_outcome(each), attack, *_on_rare_gains(each)], "good", word, typed)
    reasons = [attack, *_why_not_settled(each), _so(each)]
    if each.course and (seen := each.outcomes_seen):
        low, high = percent(seen.low), percent(seen.high)
        reasons.append(f"As the fleet learnt, welfare ranged from {low} to {high} of the best.")
    return Verdict(text, reasons, "bad", word, typed)


def _why_not_settled(each: MechanismEquilibrium) -> Iterator[str]:
    pay, worst = max(each.gross_pay, 0), each.worst_driver
    if worst and (missing := missing_from(each.attacks)):  # Older runs had neither her nor those.
        yield (
            f"A day of this economy is too large for the {' and the '.join(missing)}, and no "
            "market counts as settled without those attacks. Try fewer places or periods."
        )
    if wide := [k for k, a in each.attacks.items() if a.high is None or a.high > TOLERANCE * pay]:
        yield (
            f"Settling needs every attack's interval to end within {TOLERANCE:.0%} of pay, and "
            f"these end above that: {', '.join(wide)}."
        )
    if worst and (worst.low or 0) > DRIVER_TOLERANCE * pay:
        yield f"Driver {worst.driver} clearly gains over {DRIVER_TOLERANCE:.0%} of the mean pay."


def _so(each: MechanismEquilibrium) -> str:
    """An attack that was imprecise, or was not played, shows nothing either way."""
    bar = TOLERANCE * max(each.gross_pay, 0)
    gains = [*each.attacks.values(), *filter(None, [each.worst_driver])]
    are = "are not" if any((gain.low or 0) > bar for gain in gains) else "may not be"
    return f"So these figures {are} those of an equilibrium."


def _on_rare_gains(each: MechanismEquilibrium) -> Iterator[str]:
    """The planner sees a rare chance that is known at dawn. Only the lookahead sees a later one."""
    if {PLANNER, LOOKAHEAD} <= each.attacks.keys():
        early, late = (Standard().rarest_met(each.attacks[k].days) for k in (PLANNER, LOOKAHEAD))
        later = f", or one in {late:,} if it shows only as the day goes on" if late < early else ""
        rarest = max(early, late)
        yield f"This assumes that no large gain is rarer than one day in {rarest:,}{later}."


def _outcome(each: MechanismEquilibrium) -> str:
    if each.everyone_follows:
        return "Every driver follows."
    after, before = each.market.share_of_optimum, each.following.share_of_optimum
    if after is None:
        return "Drivers do not obey."
    return f"Welfare is {percent(after)} of the best, against {percent(before)} if everyone obeys."


def market_table(say: Voice, case: FleetCase) -> Grid:
    keys = worth_telling(_BRIEF, (each.following for each in case.mechanisms.values()))
    rows = [
        (
            say.rule(name, is_opening=True),
            drivers,
            *(say.format(key)(getattr(market, key)) for key in keys),
        )
        for name, each in case.mechanisms.items()
        for drivers, market in (("obey", each.following), (_strategic(each), each.market))
    ]
    return Grid(("mechanism", "drivers", *(FIGURES[key] for key in keys)), rows, labels=2)


def change_table(say: Voice, each: MechanismEquilibrium) -> Grid:
    columns = each.intervals.following, each.intervals.market, each.change
    rows = [
        (FIGURES[name], *(say.interval(column[name], say.format(name)) for column in columns))
        for name in worth_telling(FIGURES, (each.following, each.market))
        if name in each.change
    ]
    return Grid(("a day, with 95% intervals", "obey", _strategic(each), "change"), rows)


def attack_table(say: Voice, each: MechanismEquilibrium) -> Grid:
    def of_pay(amount: float) -> str:
        return percent(amount / each.gross_pay if each.gross_pay > 0 else None)

    ranked, regret = sorted(each.attacks.items(), key=lambda a: -a[1].mean), each.hindsight_regret
    rows = [
        (name, say.interval(gain), of_pay(gain.mean), f"{gain.days:,}") for name, gain in ranked
    ]
    if worst := each.worst_driver:
        who = f"{worst.by}, driver {worst.driver} alone"
        rows.append((who, say.interval(worst), of_pay(worst.mean), f"{worst.days:,}"))
    found = (searched(show(regret.mean), regret.mean, regret.exact) for show in (say.money, of_pay))
    last = ("search, in hindsight", *found, f"{regret.days:,}")
    return Grid(("attack by one driver", "gain [95% CI]", "of pay", "days"), [*rows, last])


def share_table(say: Voice, each: MechanismEquilibrium) -> Grid:
    def earnings(amount: float | None) -> str:
        return "n/a" if amount is None else say.money(amount)

    rows = [
        (
            *(percent(float(share)), percent(m.share_of_optimum), say.count(m.served)),
            *map(earnings, (m.strategic_earnings, m.obedient_earnings)),
        )
        for share, m in each.strategic.items()
    ]
    groups = "a strategic driver earns", "an obedient one"
    return Grid(("strategic share", FIGURES[SHARE], FIGURES["served"], *groups), rows)


def start_table(say: Voice, each: MechanismEquilibrium) -> Grid:
    rows = [
        (
            *(str(start.seed), percent(start.market.share_of_optimum)),
            *(say.money(start.market.driver_earnings), say.interval(start.remaining_gain)),
            "yes" if start.settled else "no",
        )
        for start in each.starts
    ]
    header = "seed", FIGURES[SHARE], FIGURES["driver_earnings"], "remaining gain", "settled"
    return Grid(header, rows if len(rows) > 1 else [])


def on_starts(each: MechanismEquilibrium) -> Iterator[str]:
    if each.several_equilibria:
        yield "Different seeds have settled at different markets: there are several equilibria."
    elif sum(start.settled for start in each.starts) > 1:
        yield "The seeds that settled reached about the same market."


def move_table(say: Voice, each: MechanismEquilibrium) -> Grid:
    return _route_table(
        say,
        ("empty drives a day", "obey", "strategic"),
        [route for route in each.routes if route.origin != route.destination],
        lambda route: route.empty - route.empty_if_following,
        lambda route: (say.count(route.empty_if_following), say.count(route.empty)),
    )


def decline_table(say: Voice, each: MechanismEquilibrium) -> Grid:
    return _route_table(
        say,
        ("riders a day", "declined", "of those dispatched"),
        each.routes,
        lambda route: route.declined,
        lambda r: (say.count(r.declined), percent(r.declined / (r.declined + r.served))),
    )


def loser_table(say: Voice, each: MechanismEquilibrium) -> Grid:
    return _route_table(
        say,
        ("riders served a day", "obey", "strategic"),
        each.routes,
        lambda route: route.served_if_following - route.served,
        lambda route: (say.count(route.served_if_following), say.count(route.served)),
    )


def notes(say: Voice, case: FleetCase) -> Iterator[str]:
    found = case.mechanisms
    yield from conditions.on_fixed_fleet(case)
    if any(
        not each.hindsight_regret.exact and each.hindsight_regret.mean for each in found.values()
    ):
        yield LOWER_BOUND
    if any(each.settled and each.hindsight_regret.mean for each in found.values()):
        yield "The search sees the future, which no driver can, so it does not count in settling."
    if any(LEARNER not in each.attacks for each in found.values()):
        yield "No learner was trained to attack, so a gain may have been missed."
    learners = (each.attacks[LEARNER] for each in found.values() if LEARNER in each.attacks)
    if not all(gain.is_above_zero for gain in learners):
        yield NO_EVIDENCE
    ranked = {say.rule(name): each.settled for name, each in found.items() if each.unbeaten}
    unbeaten = [rule if settled else f"{rule} (not settled)" for rule, settled in ranked.items()]
    if unbeaten:
        yield (
            "With strategic drivers, no other setting clearly beats these on welfare, drivers' "
            f"earnings and revenue: {'; '.join(unbeaten)}."
        )
    if case.has_forecast and not case.held_out_economies:
        yield "The fleet learnt on this very day, so it may have come to know its riders."
    if assumed := conditions.assumptions(case):
        yield assumed


def _route_table(
    say: Voice,
    header: Row,
    routes: list[Route],
    size: Callable[[Route], float],
    cells: Callable[[Route], Row],
) -> Grid:
    """The routes of the greatest `size`."""
    ranked = sorted((route for route in routes if size(route) >= 0.05), key=size, reverse=True)
    return Grid(
        header,
        [
            (f"{say.place(r.origin)} to {say.place(r.destination)}", *cells(r))
            for r in ranked[:_MOST_ROUTES]
        ],
    )


def _strategic(each: MechanismEquilibrium) -> str:
    return "strategic" if each.settled else "strategic, not settled"
