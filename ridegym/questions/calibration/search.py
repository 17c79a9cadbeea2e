"""Guess, solve for the drivers' equilibrium, and correct the guess, on training days."""

import dataclasses
import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from ridegym._tools.draws import FIRST_TRAINING_SEED
from ridegym._tools.errors import BugError, InputError, warn
from ridegym.economy.model import Economy
from ridegym.game.mechanism import Mechanism
from ridegym.play.days import Purpose, fleet_playing, training_days
from ridegym.play.markets import Markets, play_markets
from ridegym.play.setting.outcome import simulate
from ridegym.play.setting.setting import Setting, make_setting
from ridegym.play.strategies.file import StoredStrategy
from ridegym.questions.calibration.guesses import Guess, Known
from ridegym.questions.calibration.totals import Totals
from ridegym.questions.equilibrium.finding import FINDING, find
from ridegym.runs.work.folder import RunFolder
from ridegym.runs.work.runner import Done, Workers, run_tasks
from ridegym.runs.work.task import Progress, Task

_MOST_GUESSES = 5
_DAYS_A_GUESS = 100
_CLOSE_ENOUGH, _CLOSE_IF_OPEN = 0.02, 0.01
"""Earnings are what costs leave of the fares, so their error is several times this."""
_WEIGHT_OF_PARTS = 0.5


@dataclasses.dataclass
class _PlayedGuess:
    """A task's output: the equilibrium of a guess, and its mean training day."""

    strategy: StoredStrategy
    trips: list[list[list[float]]]
    fares: list[list[list[float]]]


class TriedGuess(NamedTuple):
    guess: Guess
    strategy: StoredStrategy
    error: float
    is_over: bool
    """Whether it has more trips than the records."""

    def setting(self, known: Known, mechanism: Mechanism) -> Setting:
        """In which every driver plays the strategy that was found for this guess."""
        setting = make_setting(known.scenario(self.guess), mechanism)
        return setting._replace(others=fleet_playing(self.strategy.policy()))


def best_guess(known: Known, mechanism: Mechanism, folder: RunFolder) -> TriedGuess:
    """Each guess gets its equilibrium afresh, in the way that `ridegym equilibrium` finds one.

    That is one task, which `folder` keeps. Corrections shrink each time that the trips go from too
    many to too few, or back.
    """
    guess, tried, done = known.first_guess(), list[TriedGuess](), Done()
    close_enough = _CLOSE_IF_OPEN if known.edges else _CLOSE_ENOUGH
    while True:
        number, work = len(tried) + 1, partial(_play, known, mechanism, guess)
        label = f"guess {number} of at most {_MOST_GUESSES}"
        run_tasks(
            [task := Task(f"guess{number}", label, FINDING, work, _PlayedGuess)],
            Workers(1),
            folder,
            done,
        )
        if failure := done.failures.get(task.name):
            raise (InputError if failure.is_input_error else BugError)(failure.message)
        played = done[task]
        simulated = Totals(np.array(played.trips), np.array(played.fares))
        is_over = bool(simulated.trips.sum() > known.recorded.trips.sum())
        tried.append(TriedGuess(guess, played.strategy, _error(known.recorded, simulated), is_over))
        if tried[-1].error <= close_enough or number == _MOST_GUESSES:
            for text in done.warnings:
                warn(text)
            return min(tried, key=lambda each: each.error)
        turns = sum(a.is_over != b.is_over for a, b in itertools.pairwise(tried))
        guess = guess.toward(known.corrected(guess, simulated), 1 / (1 + turns / 2))


def _play(known: Known, mechanism: Mechanism, guess: Guess, progress: Progress) -> _PlayedGuess:
    setting = make_setting(known.scenario(guess), mechanism)
    policy = find(setting, 0, progress).policy
    days = list(itertools.islice(training_days(0, Purpose.SURVEYING), _DAYS_A_GUESS))
    setting = setting._replace(others=fleet_playing(policy))
    simulated = totals_of(play_markets(setting, days, by_period=True))
    return _PlayedGuess(
        StoredStrategy.of(policy), simulated.trips.tolist(), simulated.fares.tolist()
    )


def totals_of(markets: Markets) -> Totals:
    return Totals(markets.trips.served, markets.trips.fares)


def reads_fares(mechanism: Mechanism, economy: Economy) -> bool:
    """Whether halving the economy's `fares` changes what riders pay."""
    assert economy.city.fares is not None
    halved = dataclasses.replace(economy.city, fares=economy.city.fares // 2)
    days = economy, dataclasses.replace(economy, city=halved)
    first, second = (simulate(day, mechanism, FIRST_TRAINING_SEED) for day in days)
    return (first.served, first.rider_surplus) != (second.served, second.rider_surplus)


def _error(recorded: Totals, simulated: Totals) -> float:
    """The worst relative error: of either total or, with less weight, of places and of periods."""
    totals = [
        abs(got.sum() / real.sum() - 1) for real, got in zip(recorded, simulated, strict=True)
    ]
    gaps = (simulated.trips - recorded.trips).sum(axis=2) / recorded.trips.sum()
    parts = [_WEIGHT_OF_PARTS * np.abs(gaps.sum(axis)).sum() for axis in (0, 1)]
    return float(max(*totals, *parts))
