"""Pay terms: what platforms and laws add to a pricing rule. They change her pay for a rider."""

import inspect
from typing import Any, NamedTuple

from ridegym._tools.arrays import Ints
from ridegym._tools.compiler import compiled, inlined
from ridegym._tools.errors import (
    InputError,
    checked_keywords,
    number_within,
    unknown,
    warn,
    whole_number,
)
from ridegym._tools.limits import MOST_AMOUNT, MOST_PERIODS
from ridegym.economy.demand import NO_RIDER, Demand
from ridegym.economy.model import Economy
from ridegym.economy.network import Network, arc_of
from ridegym.game.mechanism import Mechanism
from ridegym.game.promises import ALL_PROMISES
from ridegym.game.state import Dispatch, Fleet, Offers, State, quickly
from ridegym.game.totals import (
    COUNT,
    FIRST_NAMED,
    MONEY,
    STREAK,
    widened,
    write_streak,
    write_total,
)
from ridegym.mechanisms.amounts import parts_of, ticks_of, times
from ridegym.mechanisms.compiled import CompiledMechanism, Context
from ridegym.mechanisms.floors import NO_METERED_FLOOR, MeteredFloor, floor_of, metered_floor
from ridegym.mechanisms.tallies import Tallying, recalled_total, remember_total

_LOWEST, _HIGHEST = -(2**62), 2**62
_ANY_NUMBER = -1
_SPANS = ("trip", "day")


class Terms(NamedTuple):
    """Money is in ticks, and the commission in PARTS. The two rates stay in money."""

    commission: int
    pay_floor: int
    pay_floor_per_period: int
    pay_floor_per_minute: float
    pay_floor_per_distance: float
    floor_by_day: bool
    pay_cap: int
    streak: int
    streak_bonus: int
    quest: int
    quest_bonus: int
    quest_declines: int
    decline_fee: int

    @property
    def total_names(self) -> list[str]:
        """In the order in which `apply_terms` writes them."""
        kept = {
            "quest_to_go": self.quest > 0,
            "quest_declines_left": self.quest_declines != _ANY_NUMBER,
            "above_floor": self.floor_by_day,
        }
        return [name for name, is_kept in kept.items() if is_kept]


@checked_keywords
def checked_terms(
    commission: float = 0,
    pay_floor: float | None = None,
    pay_floor_per_period: float | None = None,
    pay_floor_per_minute: float | None = None,
    pay_floor_per_distance: float | None = None,
    floor_by: str = "trip",
    pay_cap: float | None = None,
    streak: int | None = None,
    streak_bonus: float | None = None,
    quest: int | None = None,
    quest_bonus: float | None = None,
    quest_declines: int | None = None,
    decline_fee: float = 0,
) -> Terms:
    def bound(name: str, amount: float | None, otherwise: int) -> int:
        return otherwise if amount is None else ticks_of(name, amount)

    def rate(name: str, amount: float | None) -> float:
        return 0.0 if amount is None else number_within(name, amount, 0, MOST_AMOUNT)

    if str(floor_by) not in _SPANS:
        raise unknown("value of floor_by", floor_by, _SPANS)
    if floor_by == "day" and pay_cap is not None:
        raise InputError("floor_by=day cannot go with pay_cap, which would take the top-ups back")
    if quest is None and quest_declines is not None:
        raise InputError("quest_declines needs a quest and a quest_bonus")
    is_metered = (pay_floor_per_minute, pay_floor_per_distance) != (None, None)
    has_floor = is_metered or (pay_floor, pay_floor_per_period) != (None, None)
    riders, bonus = _checked_bonus("quest", quest, quest_bonus)
    declines = _ANY_NUMBER
    if quest_declines is not None:
        declines = whole_number("quest_declines", quest_declines, most=MOST_PERIODS)
    terms = Terms(
        parts_of("commission", commission, 0, 1),
        bound("pay_floor", pay_floor, 0 if is_metered else _LOWEST),
        bound("pay_floor_per_period", pay_floor_per_period, _LOWEST // MOST_PERIODS),
        rate("pay_floor_per_minute", pay_floor_per_minute),
        rate("pay_floor_per_distance", pay_floor_per_distance),
        floor_by == "day" and has_floor,
        bound("pay_cap", pay_cap, _HIGHEST),
        *_checked_bonus("streak", streak, streak_bonus),
        riders,
        bonus,
        declines if riders else _ANY_NUMBER,
        ticks_of("decline_fee", decline_fee),
    )
    for name in ("pay_floor", "pay_floor_per_period"):
        if getattr(terms, name) > terms.pay_cap:
            warn(f"{name} is above pay_cap, which comes last: every trip with a rider pays the cap")
    return terms


TERMS = tuple(inspect.signature(checked_terms).parameters)


def _checked_bonus(name: str, riders: int | None, bonus: float | None) -> tuple[int, int]:
    """The riders and the ticks of a streak or a quest. One that pays nothing counts no riders."""
    if (riders is None) != (bonus is None):
        raise InputError(f"{name} and {name}_bonus go together: how many riders, and for what")
    if riders is None:
        return 0, 0
    ticks, count = ticks_of(f"{name}_bonus", bonus), whole_number(name, riders, 1, MOST_PERIODS)
    return (count if ticks else 0), ticks


class TermOptions(NamedTuple):
    terms: Terms
    floor: MeteredFloor
    first_total: int


NO_TERMS = TermOptions(checked_terms(), NO_METERED_FLOOR, FIRST_NAMED)


class LaterTrip(NamedTuple):
    node: int
    destination: int
    payment: int
    """Before these terms."""
    has_declined: bool
    """Whether she did not follow the dispatch that her totals are of."""


class _HerTotals(NamedTuple):
    """One driver's totals, as the terms read and write them."""

    memory: Ints
    deviated: bool
    has_rider: bool
    named: Ints
    """Her totals, from the first that these terms name."""


@compiled
def apply_terms(
    network: Network,
    demand: Demand,
    fleet: Fleet,
    context: Context,
    options: TermOptions,
    offers: Offers,
) -> None:
    terms, has_totals = options.terms, context.memory.size > 0
    for i, node in enumerate(fleet.node):
        has_rider, fare, floor = offers.rider[i] != NO_RIDER, 0, 0
        if has_rider:
            fare, floor = _amounts(network, options, node, offers.destination[i], offers.payment[i])
        pay = min(max(fare, floor), terms.pay_cap)
        if has_totals:
            totals = offers.totals[i]
            named = totals[options.first_total :]
            tally = _HerTotals(context.memory[i], context.deviated[i], has_rider, named)
            pay = _with_totals(terms, tally, totals[STREAK], fare, floor, fleet.time == 0)
        if has_rider:
            offers.payment[i] = pay
            if terms.decline_fee:
                offers.fee[i] += terms.decline_fee


@inlined
def later_pay(
    network: Network, options: TermOptions, trip: LaterTrip, totals: Ints, memory: Ints
) -> int:
    """What a later trip with a rider would pay. Her `totals` are moved on to that dispatch."""
    terms, named = options.terms, totals[options.first_total :]
    fare, floor = _amounts(network, options, trip.node, trip.destination, trip.payment)
    count = (terms.quest > 0) + (terms.quest_declines != _ANY_NUMBER) + terms.floor_by_day
    if not (count or terms.streak):
        return min(max(fare, floor), terms.pay_cap)
    for number in range(count):
        remember_total(memory, number, named[number])
    remember_total(memory, count, totals[STREAK])
    tally = _HerTotals(memory[: 2 * (count + 1)], trip.has_declined, True, named)
    return _with_totals(terms, tally, totals[STREAK], fare, floor, False)


@inlined
def _with_totals(
    terms: Terms, tally: _HerTotals, streak: Ints, fare: int, floor: int, is_start: bool
) -> int:
    """Her pay for a rider, under terms that keep totals. It writes those, with a rider or none."""
    bonus = _streak_bonus(terms, tally, streak) if terms.streak else 0
    if terms.quest:
        bonus += _quest_bonus(terms, tally, is_start)
    pay = _pay_by_day(terms, tally, fare, floor) if terms.floor_by_day else max(fare, floor)
    return min(pay, terms.pay_cap) + bonus


@inlined
def _amounts(
    network: Network, options: TermOptions, node: int, destination: int, payment: int
) -> tuple[int, int]:
    """What the commission leaves of a trip's payment, and the highest of its floors."""
    periods = network.periods[arc_of(network, node, destination)]
    floor = max(options.terms.pay_floor, options.terms.pay_floor_per_period * periods)
    if len(options.floor.by_trip):
        floor = max(floor, floor_of(options.floor, node % network.places, destination, periods))
    return payment - times(payment, options.terms.commission), int(floor)


@inlined
def _streak_bonus(terms: Terms, tally: _HerTotals, total: Ints) -> int:
    """It has a place of its own among the totals, and comes last in memory."""
    number = len(tally.memory) // 2 - 1
    riders = recalled_total(tally.memory, number, tally.deviated)
    write_streak(total, riders, terms.streak, terms.streak_bonus, tally.has_rider)
    remember_total(tally.memory, number, total)
    return terms.streak_bonus if riders + 1 == terms.streak else 0


@inlined
def _quest_bonus(terms: Terms, tally: _HerTotals, is_start: bool) -> int:
    """Both totals are 0 once the quest is paid or lost."""
    to_go = terms.quest if is_start else recalled_total(tally.memory, 0, tally.deviated)
    counts = tally.has_rider and to_go > 0
    accepted, declined = to_go - counts, to_go
    if terms.quest_declines != _ANY_NUMBER:
        left = terms.quest_declines if is_start else recalled_total(tally.memory, 1, tally.deviated)
        if counts and not left:
            declined = 0
        after = (left if accepted else 0), max(left - counts, 0)
        _keep(tally, 1, left, *after, COUNT, terms.quest_declines)
    _keep(tally, 0, to_go, accepted, declined, COUNT, terms.quest)
    return terms.quest_bonus if to_go == 1 else 0


@inlined
def _pay_by_day(terms: Terms, tally: _HerTotals, fare: int, floor: int) -> int:
    """Her pay so far is her floors so far, plus any amount by which her fares are above those."""
    number = (terms.quest > 0) + (terms.quest_declines != _ANY_NUMBER)
    above = recalled_total(tally.memory, number, tally.deviated)
    accepted = above + fare - floor
    _keep(tally, number, above, accepted, above, MONEY, 0)
    return floor + max(accepted, 0) - max(above, 0)


@inlined
def _keep(
    tally: _HerTotals, number: int, now: int, accepted: int, declined: int, unit: int, top: int
) -> None:
    write_total(tally.named[number], now, accepted, declined, unit, top)
    remember_total(tally.memory, number, tally.named[number])


class WithTerms(Tallying, CompiledMechanism, promises=ALL_PROMISES):
    rule = apply_terms

    def __init__(self, inner: Mechanism, options: dict[str, Any]) -> None:
        self.terms, self._given = checked_terms(**options), options
        super().__init__(inner, self.terms.total_names, has_streak=self.terms.streak > 0)

    def options(self, economy: Economy, riders: int) -> TermOptions:
        rates = self.terms.pay_floor_per_minute, self.terms.pay_floor_per_distance
        floor = metered_floor(economy.city, *rates) if any(rates) else NO_METERED_FLOOR
        return quickly(TermOptions, (self.terms, floor, self.first_total))

    def adjust(self, state: State, dispatch: Dispatch) -> Dispatch:
        totals = None
        if self.memory_columns:
            totals = widened(dispatch.offers.totals, len(state.node), len(self.total_names))
        fee = dispatch.fee.copy() if self.terms.decline_fee else None
        own = dispatch._replace(payment=dispatch.payment.copy(), fee=fee, totals=totals)
        return self.ruled(state, own)

    def amended(self, announced: Any) -> Any:
        return announced._replace(terms=(*announced.terms, self))

    def check_fit(self, economy: Economy) -> None:
        self.options(economy, 0)

    def arguments(self) -> dict[str, Any]:
        return {key: value for key, value in self._given.items() if value is not None}

    def __repr__(self) -> str:
        return ",".join([repr(self.inner), *(f"{k}={v}" for k, v in self._given.items())])


def warn_if_no_revenue(mechanism: Mechanism) -> None:
    """For surge pricing, if its wrappers are all pay terms that take nothing from a fare."""
    if all(
        isinstance(part, WithTerms) and not part.terms.commission and part.terms.pay_cap == _HIGHEST
        for part in mechanism.parts[:-1]
    ):
        warn(
            "with no commission, drivers get the whole of every fare, so no action earns the "
            'platform any revenue from fares. Give one, as in mechanism="surge,commission=0.25"'
        )
