"""Whether a gain that was found in hindsight can be had without seeing the coming draws.

Strategies are cut from the plays that gained. They race on redrawn futures, and the winner alone
is then judged, on fresh ones. So there is one test, however many strategies were tried.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ridegym.draws import mix
from ridegym.game.play import Turn
from ridegym.game.rules import ACCEPT
from ridegym.game.words import decision
from ridegym.planning.plan import size_of
from ridegym.search.budget import SINGLE_DEVIATIONS
from ridegym.search.futures import Fork
from ridegym.search.tree import Search
from ridegym.setting.position import Position, Script
from ridegym.terminal import counted

_HEATS = ((16, 24), (64, 4), (256, 1))
"""Futures to play, and strategies that go on."""
FUTURES = 1000
_SINGLES_A_PLAY = 8
_DEAR, _THINNING = 200_000, 4
"""Above this many drivers x arcs, a quarter as many futures are played."""


class Strategy(NamedTuple):
    """Follow until `turn`, and from there take the actions of `script`, whatever is drawn."""

    start: Position
    turn: Turn
    script: Script
    fork: Fork

    def gains(self, key: int, count: int) -> list[int]:
        futures = itertools.islice(self.fork.futures(mix(key, self.start.state.seed)), count)
        return [future.utility(self.script) - future.utility() for future in futures]

    def certain_gain(self) -> int | None:
        hers, following = map(self.fork.certain_utility, (self.script, ()))
        return None if hers is None or following is None else hers - following

    def holds_on_a_fixed_day(self) -> bool:
        """There the only other future is the forecast's, so it must gain in the true one too."""
        if self.start.day is None or self.start.day.is_drawn:
            return True
        waiting = [[ACCEPT] * len(self.start.team)] * (self.turn.state.time - self.start.state.time)
        hers, following = (self.start.scripted(s) for s in ([*waiting, *self.script], ()))
        return self.start.utility(hers) > self.start.utility(following)

    @property
    def words(self) -> str:
        driver = next(i for i in self.start.team if self.turn.period.deviated[i])
        more = sum(action != ACCEPT for actions in self.script for action in actions) - 1
        later = f", settle on {counted(more, 'later move')}" if more else ""
        return decision(self.turn, driver) + later


class Foreseen(NamedTuple):
    """The best strategy found that cannot see coming draws, and its gain in ticks."""

    strategy: Strategy
    mean: float
    low: float
    high: float
    futures: int
    """0 if no draw takes part, so that the gain is certain."""


def foresee(plays: Iterable[tuple[Position, list[Turn]]]) -> Foreseen | None:
    """`plays` are turns that gained, each with its start. None if none of them can be judged."""
    strategies = []
    for start, turns in plays:
        for strategy in _strategies(start, turns):
            gain = strategy.certain_gain()
            if gain is None:
                strategies += [strategy] if strategy.holds_on_a_fixed_day() else []
            elif gain > 0:
                return Foreseen(strategy, gain, gain, gain, futures=0)
    is_dear = any(size_of(each.start.state.economy) > _DEAR for each in strategies)
    thinning = _THINNING if is_dear else 1
    for heat, (count, kept) in enumerate(_HEATS):
        scores = [
            (_promise(each.gains(heat, count // thinning)), k) for k, each in enumerate(strategies)
        ]
        ranked = sorted((-score, k) for score, k in scores if score > -math.inf)
        strategies = [strategies[k] for _, k in ranked[:kept]]
    gains = strategies[0].gains(len(_HEATS), FUTURES // thinning) if strategies else []
    if not gains:
        return None
    return Foreseen(strategies[0], float(np.mean(gains)), *wary_interval(gains), len(gains))


def wary_interval(gains: ArrayLike) -> tuple[float, float]:
    """Student's 95% interval, after adding the worst and the best outcome twice more each.

    Without those, a bet that wins a little often and loses a lot rarely would pass too often.
    """
    values = np.asarray(gains, np.float64)
    padded = np.concatenate([values, [values.min(), values.max()] * 2])
    margin = stdtrit(len(values) - 1, 0.975) * padded.std(ddof=1) / math.sqrt(len(padded))
    return min(padded.mean() - margin, values.mean()), max(padded.mean() + margin, values.mean())


def _promise(gains: Sequence[int]) -> float:
    """Three standard errors below the mean, so that a small sure gain beats a large gamble."""
    return float(np.mean(gains) - 3 * np.std(gains) / math.sqrt(len(gains))) if gains else -math.inf


def _strategies(start: Position, turns: list[Turn]) -> Iterator[Strategy]:
    """The play, its first one or two deviations, and single deviations that its luck may hide."""
    script = [[turn.action(i) for i in start.team] for turn in turns]
    strays = [k for k, actions in enumerate(script) if any(actions)]
    scripts = [script[: k + 1] for k in dict.fromkeys([*strays[-1:], *strays[:2]])]
    for each in itertools.chain(scripts, _paying_singles(start, scripts)):
        first = next(k for k, actions in enumerate(each) if any(actions))
        *before, turn = itertools.islice(start.scripted(each), first + 1)
        yield Strategy(start, turn, each[first:], Fork(start.after(before), turn.dispatch))


def _paying_singles(start: Position, known: list[list[list[int]]]) -> Iterator[list[list[int]]]:
    search, following = Search(start, SINGLE_DEVIATIONS), start.utility(start.scripted(()))
    search.run()
    paying = [p.actions for p in search.all_plays() if (p.utility or 0) > following]
    # Spread over the whole range: the largest gains are the luckiest.
    picks = np.unique(np.linspace(0, len(paying) - 1, min(len(paying), _SINGLES_A_PLAY)).round())
    yield from (paying[int(k)] for k in picks if paying[int(k)] not in known)
