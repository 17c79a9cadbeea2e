"""The ledgers of many days, when the whole fleet plays some policies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import Bools, Floats, Ints
from ridegym._tools.compiler import compiled, compiled_loop, pinned
from ridegym._tools.money import TICKS
from ridegym.economy.demand import NO_RIDER
from ridegym.economy.network import Network, arc_of, move_to
from ridegym.game.batch import Batch, demand_of, offers_of
from ridegym.game.policies.rule import FOLLOWS
from ridegym.game.rules import is_available, tax_on
from ridegym.play.days import days_at_once, in_parts
from ridegym.play.ledger import Ledger
from ridegym.play.setting.rows import Rows
from ridegym.play.setting.setting import Setting

# The accounts of a Ledger, in its order, and then two more counts.
_SERVED, _DECLINED, _VALUES, _FARES, _PAY, _COSTS, _TAX, _ASKED, _EMPTY = range(_COLUMNS := 9)
_UNITS = np.where(np.isin(range(_COLUMNS), (_SERVED, _DECLINED, _ASKED, _EMPTY)), 1, TICKS)


class Markets(NamedTuple):
    """Some days under one setting. Amounts are in money."""

    days: dict[str, Floats]
    """Each of the ledger's TOTALS, by day."""
    pay: Floats
    """By day, the whole fleet's gross pay."""
    earnings: Floats
    """By driver, her pay less her costs on a mean day."""
    gross_pay: Floats
    """By driver, her pay on a mean day."""
    strategic_earnings: float | None
    """A day's mean for a driver who played another policy than following, if any did."""
    obedient_earnings: float | None
    trips: Ledger
    """Means for a day, as [time, origin, destination]. So are the next two.

    Unless the days were played `by_period`, one time stands for the whole day.
    """
    asked: Floats
    """Riders, whatever they would pay."""
    empty: Floats
    """Drivers without a rider, the waiting too."""
    nodes: Ledger
    """Means for a day of all that starts at a place, exits too, as [time, place]."""
    drivers: Floats
    """The mean number who are available, as [time, place]."""
    lowest_prices: Ints
    """With any tax, over all days, in ticks, as [time, origin, destination]."""


class _Accounts(NamedTuple):
    """Money is in ticks. The last axis of the first three has the columns above."""

    days: Floats
    nodes: Floats
    trips: Floats
    """By arc, or else with all periods together in the arcs of the first."""
    pay: Floats
    costs: Floats
    values: Ints
    """Scratch, by rider."""


def play_markets(setting: Setting, seeds: Sequence[int], by_period: bool = False) -> Markets:
    """The days of these seeds, with every driver playing `setting.others`.

    Keeping each trip's accounts `by_period` takes half a gigabyte for a whole day of a city.
    """
    days = Rows(setting, min(days_at_once(setting), len(seeds)))
    bookkeeper, (places, horizon) = Bookkeeper(days, by_period), days.batch.network[:2]
    lowest = np.full((horizon, places, places), np.iinfo(np.int64).max)
    totals, by_driver, by_group = [], np.zeros((2, len(days.groups[0]))), np.zeros((2, 2))
    for part in in_parts(seeds, len(days.driver)):
        by_day, pay, costs, is_strategic = bookkeeper.play_days(part, lowest)
        totals.append(by_day)
        by_driver += (pay - costs).sum(axis=0), pay.sum(axis=0)
        by_group += [((pay - costs)[who].sum(), who.sum()) for who in (is_strategic, ~is_strategic)]
    arcs = bookkeeper.accounts.trips.reshape(-1, places, places + 1, _COLUMNS)
    nodes = bookkeeper.accounts.nodes.reshape(horizon, places, _COLUMNS)
    for table in (arcs, nodes):
        table /= _UNITS
        table /= len(seeds)
    trips, ledger = arcs[:, :, 1:], _ledger(np.concatenate(totals))
    strategic, obedient = (total / n / TICKS if n else None for total, n in by_group.tolist())
    return Markets(
        days=ledger.in_money(),
        pay=ledger.pay / TICKS,
        earnings=by_driver[0] / len(seeds) / TICKS,
        gross_pay=by_driver[1] / len(seeds) / TICKS,
        strategic_earnings=strategic,
        obedient_earnings=obedient,
        trips=_ledger(trips),
        asked=trips[..., _ASKED],
        empty=trips[..., _EMPTY],
        nodes=_ledger(nodes),
        drivers=nodes[..., _SERVED] + nodes[..., _EMPTY],
        lowest_prices=lowest,
    )


def _ledger(columns: Floats) -> Ledger:
    return Ledger._make(np.moveaxis(columns[..., :_ASKED], -1, 0))


class Bookkeeper:
    """Plays rows, and books what happens in them."""

    def __init__(self, days: Rows, by_period: bool = False) -> None:
        batch, self._days, (places, horizon) = days.batch, days, days.batch.network[:2]
        arcs = (horizon if by_period else 1) * places * (places + 1)
        totals, nodes, trips = (
            np.zeros((count, _COLUMNS)) for count in (len(batch.time), horizon * places, arcs)
        )
        pay, costs = np.zeros(days.groups.shape), np.zeros(days.groups.shape)
        values = np.empty(batch.most_riders, np.int64)
        self.accounts = _Accounts(totals, nodes, trips, pay, costs, values)

    def play(self, rows: Ints) -> dict[str, Floats]:
        """One period, for whoever must act between them. Its figures are 0 in the other rows."""
        self.accounts.days[:] = 0
        self._days.dispatch(rows)
        self._advance(rows)
        return _ledger(self.accounts.days).in_money()

    def play_days(self, seeds: Ints, lowest: Ints) -> tuple[Floats, Floats, Floats, Bools]:
        """Each day's totals, pay, costs and strategic drivers. It lowers the `lowest` prices."""
        days, (totals, _, _, pay, costs, _) = self._days, self.accounts
        totals[:] = pay[:] = costs[:] = 0
        days.begin(rows := np.arange(len(seeds)), seeds)
        for time in days.periods(rows):
            prices, tax = days.batch.offers.prices[rows], days.batch.offers.tax
            charges = prices + tax[rows] if tax.size else prices
            np.minimum(lowest[time], charges.min(axis=0), out=lowest[time])
            self._advance(rows)
        return totals[rows], pay[rows], costs[rows], days.groups[rows] != FOLLOWS

    def _advance(self, rows: Ints) -> None:
        before = self._days.batch.period.node.copy()
        self._days.advance(rows)
        _book_rows(self._days.batch, rows, before, self.accounts)


@pinned
@compiled_loop
def _book_rows(batch: Batch, rows: Ints, before: Ints, accounts: _Accounts) -> None:
    """Book the period that has just ended, in which the drivers set out from `before`."""
    network, period = batch.network, batch.period
    for k in rows:
        time, offers = batch.time[k] - 1, offers_of(batch, k)
        _book_riders(batch, k, time, accounts)
        for i, node in enumerate(before[k]):
            if not is_available(network, time, node):
                continue
            rider, follows = offers.rider[i], not period.deviated[k, i]
            move = move_to(network, period.node[k, i])
            entry = k, node, _trip(network, accounts, node, move)
            if rider != NO_RIDER and follows:
                _add(accounts, entry, _SERVED, 1)
                _add(accounts, entry, _VALUES, accounts.values[rider])
                _add(accounts, entry, _FARES, offers.prices[node % network.places, move])
                _add(accounts, entry, _TAX, tax_on(offers, node % network.places, move))
            else:
                _add(accounts, entry, _EMPTY, 1)
            if rider != NO_RIDER and not follows:
                trip = _trip(network, accounts, node, offers.destination[i])
                _add(accounts, (k, node, trip), _DECLINED, 1)
            _add(accounts, entry, _PAY, period.payment[k, i])
            _add(accounts, entry, _COSTS, period.cost[k, i])
            accounts.pay[k, i] += period.payment[k, i]
            accounts.costs[k, i] += period.cost[k, i]


@compiled
def _book_riders(batch: Batch, k: int, time: int, accounts: _Accounts) -> None:
    demand, arcs = demand_of(batch, k), batch.network.places * (batch.network.places + 1)
    for arc in range(time * arcs, (time + 1) * arcs):
        for bid in range(demand.bid_start[arc], demand.bid_start[arc + 1]):
            if demand.bid_rider[bid] != NO_RIDER:
                accounts.values[demand.bid_rider[bid]] = demand.bid_value[bid]
                accounts.trips[arc % len(accounts.trips), _ASKED] += 1


@compiled
def _trip(network: Network, accounts: _Accounts, node: int, move: int) -> int:
    return arc_of(network, node, move) % len(accounts.trips)


@compiled
def _add(accounts: _Accounts, entry: tuple[int, int, int], field: int, amount: int) -> None:
    day, node, trip = entry
    accounts.days[day, field] += amount
    accounts.nodes[node, field] += amount
    accounts.trips[trip, field] += amount
