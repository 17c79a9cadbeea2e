"""The planner: a driver who plans her whole day before it begins.

She imagines the day with other draws, and finds her best plan in that, with any number of
deviations. This is a beam search, which keeps the best few ways to each node. The plan may have
been lucky, so she takes it up only if it clearly gains in further imagined days.
"""

from functools import partial

import numpy as np

from ridegym._tools.arrays import Floats, Ints
from ridegym._tools.draws import other_draws
from ridegym._tools.money import TICKS
from ridegym.play.attacks.moves import moves_in
from ridegym.play.attacks.race import race
from ridegym.play.days import days_at_once, in_parts, work_of_a_period
from ridegym.play.paired import USUAL, Gains, PairedRows, Plans
from ridegym.play.setting.setting import Setting

_MOST_ROWS = 8192
_WAYS, _FEW_NODES = 3, 40
"""So many ways to each node are kept in a game with few nodes. Elsewhere only the best is."""
_SEARCHING = -1
"""The key of the imagined day that is searched. The race's heats have their numbers."""


def _beam_width(setting: Setting) -> int:
    """The most states that the search of one day has at a time."""
    network = setting.scenario.base.network
    ahead = min(int(network.periods.max()), network.horizon - 1)
    return max(_ways(setting) * network.places * ahead, 1)


def rows_of_a_plan(setting: Setting) -> int:
    """One for the day's start, and the states of two periods."""
    return 2 * _beam_width(setting) + 1


def planner_days(setting: Setting) -> int:
    """About how many imagined days it takes to plan a real one."""
    return _beam_width(setting) // 2


def planned(setting: Setting, seeds: Ints, drivers: Ints, effort: int) -> Gains:
    width = _beam_width(setting)
    size = min(max(days_at_once(setting, _MOST_ROWS) // (2 * width), 1), len(seeds))
    days = PairedRows(setting, size * rows_of_a_plan(setting))
    plans, gains = Plans.blank(seeds, drivers, setting.scenario.base.horizon), np.zeros(len(seeds))
    for part in in_parts(range(len(seeds)), size):
        planner = _Planner(setting, days, plans.of_days(part))
        is_promising = planner.search() > planner.usual()
        winners, gains[part] = race(planner.trials, is_promising[:, None], effort)
        taken = np.flatnonzero(winners != USUAL)
        _, _, plans.nodes[part[taken]], plans.actions[part[taken]] = planner.plans.of_days(taken)
    return Gains(gains / TICKS, days.steered * work_of_a_period(setting), plans)


def _ways(setting: Setting) -> int:
    base = setting.scenario.base
    return _WAYS if base.horizon * len(base.locations) <= _FEW_NODES else 1


class _Planner:
    """The first rows hold some days at their start. The others are spare."""

    def __init__(self, setting: Setting, days: PairedRows, plans: Plans) -> None:
        self._setting, self._days, self.plans = setting, days, plans
        self._starts, self._spare = np.split(np.arange(len(days.driver)), [len(plans.seeds)])
        self._searched = other_draws(plans.seeds, _SEARCHING, 1).ravel()
        days.seat(self._starts, plans.seeds, plans.drivers)

    def usual(self) -> Ints:
        """What she earns in the searched days by playing as the fleet does."""
        return self._days.play_out(self._imagined(self._starts, self._searched))

    def search(self) -> Floats:
        """Fill in `plans`, and return what each earns in its searched day."""
        days, network = self._days, self._days.batch.network
        rows, trails = (
            self._imagined(self._starts, self._searched),
            self.plans.of_days(self._starts),
        )
        day, earned = self._starts, np.zeros(len(rows), np.int64)
        best, free = np.full(len(rows), -np.inf), self._spare[len(self._spare) // 2 :]
        for time in range(network.horizon):
            days.dispatch(rows)
            moves, nodes = moves_in(days, rows), days.her_nodes(rows)
            state, action = np.nonzero(moves.is_open)
            head = np.minimum(moves.head[state, action], network.horizon * network.places)
            total = earned[state] + moves.earns[state, action]
            kept = _best_ways(day[state], head, total, _ways(self._setting))
            state, action, head, total = state[kept], action[kept], head[kept], total[kept]
            day, trails = day[state], trails.of_days(state)
            decides = nodes[state] // network.places == time
            trails.nodes[decides, time] = nodes[state][decides]
            trails.actions[decides, time] = action[decides]
            is_over = head == network.horizon * network.places
            np.maximum.at(best, day[is_over], total[is_over])
            record = np.flatnonzero(is_over & (total == best[day]))
            _, _, self.plans.nodes[day[record]], self.plans.actions[day[record]] = trails.of_days(
                record
            )
            if is_over.all():
                break
            days.ask_rivals(rows)
            days.copy_rows(rows[state[~is_over]], copies := free[: np.count_nonzero(~is_over)])
            days.steer(copies, action[~is_over], is_asked=True)
            rows, free = copies, np.setdiff1d(self._spare, free, assume_unique=True)
            day, trails, earned = day[~is_over], trails.of_days(~is_over), total[~is_over]
        return best

    def trials(self, chosen: Ints, _: Ints, heat: int, futures: int) -> Floats:
        seeds = other_draws(self.plans.seeds[chosen], heat, futures).ravel()
        gains = np.empty(len(seeds))
        for part in in_parts(np.arange(len(seeds)), len(self._spare)):
            day = chosen[part // futures]
            imagined = partial(self._imagined, day, seeds[part])
            hers = self._days.play_out(imagined(), self.plans.of_days(day))
            gains[part] = hers - self._days.play_out(imagined())
        return gains.reshape(-1, futures)

    def _imagined(self, day: Ints, seeds: Ints) -> Ints:
        """Rows with these days' riders but other draws. Under a forecast she knows no riders."""
        rows = self._spare[: len(day)]
        if self._setting.forecast:
            self._days.seat(rows, seeds, self.plans.drivers[day])
        else:
            self._days.fork(day, rows, seeds)
        return rows


def _best_ways(day: Ints, head: Ints, total: Ints, ways: int) -> Ints:
    """The entries with the highest totals, so many for each day and head."""
    order = np.lexsort((-total, head, day))
    group = day[order] * (head.max() + 1) + head[order]
    return np.compress(np.arange(len(order)) - group.searchsorted(group) < ways, order)
