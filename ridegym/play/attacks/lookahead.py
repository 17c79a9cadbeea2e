"""The lookahead: one step of policy improvement, by play-outs.

At each decision she races all her actions in redrawn futures, in which she plays on as the fleet
does. She leaves the fleet's policy only for an action that is clearly better.

Her gain in a day is the sum of what each such action gains at its own decision (the performance
difference lemma). That sum has the same mean as the difference of two days' earnings, and far
less noise.
"""

from functools import partial

import numpy as np

from ridegym._tools.arrays import Floats, Ints
from ridegym._tools.draws import mix, other_draws
from ridegym._tools.money import TICKS
from ridegym.game.rules import DRIVE, is_legal
from ridegym.play.attacks.moves import moves_in
from ridegym.play.attacks.race import race
from ridegym.play.attacks.scouts import is_crowded, scouted
from ridegym.play.days import A_PERIOD_IN_PYTHON, days_at_once, in_parts, work_of_a_period
from ridegym.play.paired import USUAL, Gains, PairedRows, Plans
from ridegym.play.search.futures import Fork
from ridegym.play.setting.position import Position
from ridegym.play.setting.setting import Setting
from ridegym.play.strategies.strategy import Strategy

_MOST_ROWS, _FUTURES_WITH_SCOUTS = 4096, 20


def forks_in_rows(setting: Setting) -> bool:
    """Whether a row with a new seed is a future that she cannot tell from the true one.

    A forecast hides riders too. And a fleet that accepts idle moves would give those away.
    """
    is_strategic = [type(policy) for policy in setting.others.policies] == [Strategy]
    return is_strategic and setting.promises.draws_afresh and not setting.forecast


def lookahead_days(setting: Setting) -> int:
    """At least about so many imagined days go into a real one.

    She decides in every other period, and each of her futures lasts half a day on average.
    """
    base, has_scouts = setting.scenario.base, is_crowded(setting) and forks_in_rows(setting)
    futures = _FUTURES_WITH_SCOUTS if has_scouts else 2 * (DRIVE + len(base.locations))
    return futures * base.horizon // 4


def looked_ahead(setting: Setting, seeds: Ints, drivers: Ints, effort: int) -> Gains:
    base, work = setting.scenario.base, work_of_a_period(setting)
    plans = Plans.blank(seeds, drivers, base.horizon)
    if not forks_in_rows(setting):
        walks = [_OneEpisode(setting, plans, day) for day in range(len(seeds))]
        gains, periods = np.array([each.gain() for each in walks]), sum(w.periods for w in walks)
        return Gains(gains / TICKS, periods * (work + A_PERIOD_IN_PYTHON), plans)
    size = days_at_once(setting, _MOST_ROWS)
    days = PairedRows(setting, min(size, len(seeds)) + size)
    play = partial(_in_rows, days, plans, effort, is_crowded(setting))
    parts = list(map(play, in_parts(range(len(seeds)), size)))
    return Gains(np.concatenate(parts) / TICKS, days.steered * work, plans)


def _in_rows(days: PairedRows, plans: Plans, effort: int, has_scouts: bool, part: Ints) -> Floats:
    """The first rows hold the true days, and the others their futures."""
    days.seat(rows := np.arange(len(part)), plans.seeds[part], plans.drivers[part])
    total, spare = np.zeros(len(part)), np.arange(len(part), len(days.driver))
    estimates = partial(scouted, days, spare) if has_scouts else None
    for time in days.periods(rows):
        nodes = days.her_nodes(rows)
        decides = nodes // days.batch.network.places == time
        is_open = moves_in(days, rows).is_open & decides[:, None]
        actions, gains = race(partial(_trials_in_rows, days, spare), is_open, effort, estimates)
        plans.nodes[part, time], plans.actions[part, time] = nodes, actions
        total += gains
        days.steer(rows, actions)
    return total


def _trials_in_rows(
    days: PairedRows, spare: Ints, rows: Ints, actions: Ints, heat: int, futures: int
) -> Floats:
    distinct, which = np.unique(rows, return_inverse=True)
    sources, hers = np.append(distinct, rows), np.append(np.full(len(distinct), USUAL), actions)
    key = mix(days.batch.time.item(rows[0]), heat)
    seeds = other_draws(days.batch.seed[sources], key, futures).ravel()
    earned = np.empty(len(seeds))
    for part in in_parts(np.arange(len(seeds)), len(spare)):
        days.fork(sources[part // futures], copies := spare[: len(part)], seeds[part])
        earned[part] = days.steer(copies, hers[part // futures]) + days.play_out(copies)
    table = earned.reshape(-1, futures)
    return np.asarray(table[len(distinct) :] - table[which])


class _OneEpisode:
    """One day of `plans`, in any game. She stays among the rivals, and usually plays as they do."""

    def __init__(self, setting: Setting, plans: Plans, day: int) -> None:
        self._setting, self._plans, self._day = setting, plans, day
        self.periods = 0

    def gain(self) -> float:
        plans, day, network = self._plans, self._day, self._setting.scenario.base.network
        driver, total = plans.drivers.item(day), 0.0
        position = self._setting.position(plans.seeds.item(day), ())._replace(team=(driver,))
        for time in range(network.horizon):
            dispatch, action = position.mechanism.dispatch(position.state), USUAL
            if position.decides(position.state):
                node = position.state.node.item(driver)
                is_open = [is_legal(network, time, node, a) for a in range(DRIVE + network.places)]
                trials = partial(self._trials, position, Fork(position, dispatch))
                (action,), (gain,) = race(trials, np.array([is_open]))
                plans.nodes[day, time], plans.actions[day, time], total = node, action, total + gain
            script = [] if action == USUAL else [[int(action)]]
            position = position.after([next(position.scripted(script, dispatch))])
        return total

    def _trials(
        self, position: Position, fork: Fork, _: Ints, actions: Ints, heat: int, futures: int
    ) -> Floats:
        """Where no future can be drawn, nothing gains."""
        scripts, table = (
            [[[action]] for action in actions.tolist()],
            np.zeros((futures, len(actions))),
        )
        each_future = (len(scripts) + 1) * (position.state.economy.horizon - position.state.time)
        if (usual := fork.certain_utility(())) is not None:
            certain = [fork.certain_utility(script) for script in scripts]
            if None not in certain:
                self.periods += each_future
                return np.asarray((table + np.array(certain) - usual).T)
        self.periods += futures * each_future
        key = mix(mix(position.state.seed, position.state.time), heat)
        for row, future in zip(table, fork.futures(key), strict=False):
            row[:] = [future.utility(script) for script in scripts]
            row -= future.utility()
        return table.T
