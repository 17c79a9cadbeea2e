"""The work on held-out days: the market under a policy, and the slower attacks on it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ridegym._tools.draws import fresh_seeds
from ridegym._tools.money import TICKS, to_money
from ridegym.game.policies.policy import Policy
from ridegym.mechanisms.planning.plan import is_town
from ridegym.play.days import affordable, fleet_playing, thinned
from ridegym.play.markets import play_markets
from ridegym.play.paired import turn_order
from ridegym.play.search.budget import Limits
from ridegym.play.search.response import best_response
from ridegym.play.setting.position import Position
from ridegym.questions.equilibrium.attacks import Attack, Target
from ridegym.questions.equilibrium.figures import TOLERANCE, Gain, HindsightRegret, WorstDriver
from ridegym.questions.equilibrium.finding import FleetPolicy
from ridegym.questions.equilibrium.outcomes import Outcomes
from ridegym.questions.equilibrium.review import WINNING, Reviewer
from ridegym.questions.equilibrium.solver import ROUNDS, Solver
from ridegym.questions.equilibrium.testing import Examiner, Suspect, best_of
from ridegym.runs.experiment.arms import Arm
from ridegym.runs.experiment.learners import learners
from ridegym.runs.work.task import Progress

_SEARCH_BUDGET = 1000
"""States to search, where a complete search is out of reach: rivals answer her every move."""


@dataclass
class ByDay:
    amounts: list[float]


@dataclass
class Attacked:
    gains: dict[str, Gain]
    suspects: dict[str, Suspect]
    """By attack."""


@dataclass
class LearnerAttack:
    """A learner that was trained against the fleet."""

    model: bytes
    on_training_days: Gain
    wins: bool
    """On training days."""
    held_out: Gain


def optima(arm: Arm, progress: Progress) -> ByDay:
    setting, found = arm.setting, ByDay([])
    for seed in arm.config.episode_seeds:
        is_known = found.amounts and not arm.scenario.is_random
        found.amounts.append(found.amounts[0] if is_known else to_money(setting.optimum(seed)))
        progress(len(found.amounts))
    return found


def outcomes_of(arm: Arm, policy: Policy, share: float, progress: Progress) -> Outcomes:
    """The held-out days, if the `share` of the drivers plays `policy`."""
    setting = arm.setting._replace(others=fleet_playing(policy, share))
    return Outcomes.of(play_markets(setting, arm.config.episode_seeds))


def found_outcomes(arm: Arm, found: FleetPolicy, number: int, progress: Progress) -> Outcomes:
    """Under the policy that was found, which is number 0, or another that would pass."""
    policy = found.passing[number - 1].policy() if number else found.policy
    return outcomes_of(arm, policy, 1, progress)


def partly_strategic(arm: Arm, seed: int, share: float, progress: Progress) -> Outcomes:
    """The strategic drivers learn afresh, knowing that the others accept."""
    solver = Solver(arm.setting, seed, share=share)
    for done, _ in enumerate(solver.learning(ROUNDS), 1):
        progress(done)
    return outcomes_of(arm, solver.strategy, share, progress)


def attacked(
    arm: Arm, found: FleetPolicy, pay: float, names: Sequence[str], progress: Progress
) -> Attacked:
    """An attack starts on the run's held-out days, and may go on to those that come after them."""
    examiner, attacks = _examiner(arm, found, pay)
    measured = {}
    for name in names:
        measured[name] = examiner.measure(attacks[name], itertools.count(arm.config.first_episode))
        progress(len(measured))
    gains = {name: each.gain for name, each in measured.items()}
    return Attacked(gains, {(best := best_of(gains)): measured[best].suspect})


def worst_driver(
    arm: Arm, found: FleetPolicy, pay: float, suspects: dict[str, Suspect], progress: Progress
) -> WorstDriver:
    examiner, attacks = _examiner(arm, found, pay)
    return examiner.worst_driver(attacks, suspects, fresh_seeds(arm.config.first_episode))[0]


def attacked_by_learner(
    arm: Arm, seed: int, found: FleetPolicy, progress: Progress
) -> LearnerAttack:
    against = replace(arm, others=fleet_playing(found.policy))
    agent, learned = learners().train(against, seed, lambda agent: None, progress)
    examiner, pay, _ = (reviewer := Reviewer(arm.setting, seed)).examiner(found.policy)
    attack = examiner.target.by_agent(agent, arm.observation_version)
    first = reviewer.measure(examiner, attack).gain
    final = Examiner(examiner.target, pay).measure(
        attack, itertools.count(arm.config.first_episode)
    )
    wins = first.is_above_zero and first.mean > WINNING * TOLERANCE * pay
    return LearnerAttack(learned.model, first, wins, final.gain)


def searched(arm: Arm, found: FleetPolicy, progress: Progress) -> HindsightRegret:
    setting, config = arm.setting, arm.config
    can_complete = found.follows and not is_town(arm.scenario.base)
    limits = Limits(config.budget or (None if can_complete else thinned(setting, _SEARCH_BUDGET)))
    days = range(min(affordable(setting, 30_000, least=4, most=100), config.episodes))
    best = [best_response(start, limits) for start in _starts(arm, found.policy, days)]
    mean = float(np.mean([each.regret for each in best])) / TICKS
    return HindsightRegret(mean=mean, exact=all(each.exact for each in best), days=len(days))


def _examiner(arm: Arm, found: FleetPolicy, pay: float) -> tuple[Examiner, dict[str, Attack]]:
    target = Target(arm.setting, found.policy)
    quick = {name: target.by_policy(each) for name, each in found.attacks().items()}
    return Examiner(target, pay), quick | target.by_simulation()


def _starts(arm: Arm, policy: Policy, days: Sequence[int]) -> Iterator[Position]:
    """Each day's attacker stays among the rivals, so that by default she plays as they do."""
    setting, first = arm.setting._replace(others=fleet_playing(policy)), arm.config.first_episode
    drivers = np.resize(turn_order(arm.scenario.base.driver_count), len(days)).tolist()
    for day, driver in zip(days, drivers, strict=True):
        yield setting.position(first + day, ())._replace(team=(driver,))
