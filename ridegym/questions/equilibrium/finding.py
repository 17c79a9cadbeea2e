"""Choose the fleet's policy, on training days alone: following, or a strategy that it learns."""

import copy
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from ridegym._tools.arrays import Ints
from ridegym.game.policies.policy import Follow, Policy
from ridegym.play.days import fleet_playing, is_small
from ridegym.play.paired import USUAL
from ridegym.play.search.spot_checks import spot_check_rows_if_due
from ridegym.play.setting.setting import Setting
from ridegym.play.strategies.file import StoredStrategy
from ridegym.play.strategies.strategy import Strategy
from ridegym.questions.equilibrium.attacks import GREEDY, quick_attacks, too_dear
from ridegym.questions.equilibrium.figures import Checkpoint
from ridegym.questions.equilibrium.lone_driver import best_plan
from ridegym.questions.equilibrium.review import WINNING, Review, Reviewer
from ridegym.questions.equilibrium.solver import JOINING, ROUNDS, SHARPENING, Solver
from ridegym.runs.work.task import Progress

FINDING = ROUNDS * 3 // 2
"""The size of a task that finds a policy. It counts its rounds, and then polishes the strategy."""
_CHECKPOINTS = range(round(ROUNDS * JOINING), ROUNDS, ROUNDS // 4)
_ROUNDS_A_LESSON = ROUNDS // 3
_LESSONS, _LESSONS_IN_A_SMALL_GAME = 1, 4
_WORTH_A_LESSON = 0.75
"""In a larger game a lesson is dear, so it is taken only from this strain on."""
_MOST_PASSING, _FAR_MORE = 3, 5


class FleetPolicy(Protocol):
    """What a whole fleet has come to play, however it has learnt."""

    follows: bool
    course: list[Checkpoint]
    passing: list[StoredStrategy]

    @property
    def policy(self) -> Policy: ...

    def attacks(self) -> dict[str, Policy]:
        """The quick ones that suit it, by name."""


@dataclass
class Solution:
    """The solver's fleet policy."""

    learnt: StoredStrategy
    follows: bool
    """If so, the fleet follows, and what was learnt is only a lone driver's response to that."""
    course: list[Checkpoint]
    passing: list[StoredStrategy] = field(default_factory=list)
    """Other strategies that were met on the way, and that would pass as settled too."""
    passes: bool = True
    """Whether the attacks on training days gained no more than a settled market allows."""

    @property
    def strategy(self) -> Strategy:
        strategy = self.learnt.policy()
        assert isinstance(strategy, Strategy)
        return strategy

    @property
    def policy(self) -> Policy:
        return Follow() if self.follows else self.strategy

    def attacks(self) -> dict[str, Policy]:
        return quick_attacks(self.strategy)


class _Candidate(NamedTuple):
    strategy: Strategy
    review: Review
    is_sharp: bool


def find(setting: Setting, seed: int, progress: Progress) -> Solution:
    """The fleet leaves following only if an attack gains on it. It then learns a strategy."""
    spot_check_rows_if_due(setting)
    solver, reviewer = Solver(setting, seed), Reviewer(setting, seed)
    response = StoredStrategy.of(solver.strategy.replaced(share=0.0))
    obeying = reviewer.review(0, Follow(), quick_attacks(solver.strategy.replaced(share=0.0)))
    course, plan = [obeying.checkpoint], best_plan(setting, seed)
    following = Solution(response, True, course, passes=obeying.strain <= 1)
    if plan is not None and len(plan):
        strategy = solver.strategy.replaced(share=1.0, plans=plan)
        course.append((exact := reviewer.review(1, strategy, quick_attacks(strategy))).checkpoint)
        if exact.strain <= 0:
            return Solution(StoredStrategy.of(strategy), False, course)
    elif not obeying.checkpoint.gain.is_above_zero and obeying.strain <= WINNING:
        return following
    solver.take_lessons(obeying.plans)
    for done, strategy in enumerate(solver.learning(), 1):
        if done in _CHECKPOINTS:
            course.append(
                reviewer.review(done, strategy, _greedy(strategy), is_brief=True).checkpoint
            )
        progress(done)
    strain, learnt = _polished(setting, solver, reviewer, course, ROUNDS)
    if obeying.strain < strain > WINNING:
        return _beside(following, learnt)
    return _beside(learnt, following)


def _beside(chosen: Solution, other: Solution) -> Solution:
    """What was not chosen still widens the intervals, if it would pass."""
    also = [StoredStrategy.of(other.policy)] if other.passes else []
    return replace(chosen, passing=[*chosen.passing, *also, *other.passing])


def tutored(
    setting: Setting, seed: int, found: Solution, tutor: Policy, progress: Progress
) -> Solution:
    """What the fleet has found once it has learnt from one more attacker."""
    solver = Solver(setting, seed, None if found.follows else found.strategy)
    rounds = ROUNDS if found.follows else ROUNDS // 2
    for done, _ in enumerate(solver.learning(rounds, tutor), 1):
        progress(done * ROUNDS // rounds)
    rounds += found.course[-1].rounds
    return _polished(setting, solver, Reviewer(setting, seed), list(found.course), rounds)[1]


def _polished(
    setting: Setting, solver: Solver, reviewer: Reviewer, course: list[Checkpoint], rounds: int
) -> tuple[float, Solution]:
    """Sharpen the choices as far as the attacks allow, and learn from any attack that wins.

    It gives the strategy on which attacks gained least, with their strain. It extends `course`.
    """
    is_cheap = is_small(setting)
    candidates: list[_Candidate] = []
    lessons = _LESSONS_IN_A_SMALL_GAME if is_cheap else _LESSONS
    if too_dear(setting._replace(others=fleet_playing(solver.strategy))):
        lessons = 0  # The attacks whose plans are the lessons cannot be played.
    for lessons_left in range(lessons, -1, -1):
        soft, sharp = solver.strategy, copy.copy(solver).sharpened()
        review = reviewer.review(rounds + SHARPENING, sharp, quick_attacks(sharp))
        candidates.append(_Candidate(sharp, review, is_sharp=True))
        is_done = review.strain <= WINNING
        review = reviewer.review(
            rounds, soft, _greedy(soft) if is_done else quick_attacks(soft), is_done
        )
        candidates.append(_Candidate(soft, review, is_sharp=False))
        course += [review.checkpoint, candidates[-2].review.checkpoint]
        least = min(each.review.strain for each in candidates)
        if least <= (WINNING if is_cheap else _WORTH_A_LESSON) or not lessons_left:
            break
        solver.take_lessons([*review.plans, *candidates[-2].review.plans])
        if len(candidates) > 2 or _is_one_drivers(review):
            solver.strategy = soft.replaced(plans=_with_her_plan(soft.values.plans, review))
        solver.learn(_ROUNDS_A_LESSON, review.tutor)
        rounds += _ROUNDS_A_LESSON
    best = min(candidates, key=lambda each: (max(each.review.strain, WINNING), not each.is_sharp))
    passing = [
        each for each in reversed(candidates) if each is not best and each.review.strain <= 1
    ]
    others = [StoredStrategy.of(each.strategy) for each in passing[:_MOST_PASSING]]
    return best.review.strain, Solution(
        StoredStrategy.of(best.strategy), False, course, others, best.review.strain <= 1
    )


def _greedy(strategy: Strategy) -> dict[str, Policy]:
    return {GREEDY: quick_attacks(strategy)[GREEDY]}


def _is_one_drivers(review: Review) -> bool:
    """Whether one driver gains far more than the rest, which shared values can hardly mend."""
    return review.worst is not None and review.worst.mean > _FAR_MORE * review.checkpoint.gain.mean


def _with_her_plan(plans: Ints, review: Review) -> Ints:
    """The fleet's plans, with the one by which the worst driver gained on most of her days."""
    found, worst = review.her_plans, review.worst
    if not (found and worst):
        return plans
    steps = Counter(
        step
        for nodes, actions in zip(found.nodes.tolist(), found.actions.tolist(), strict=True)
        for step in zip(nodes, actions, strict=True)
        if step[1] != USUAL
    )
    hers = {node: action for (node, action), days in steps.items() if 2 * days > worst.days}
    kept = [row for row in plans.tolist() if row[0] != worst.driver or row[1] not in hers]
    return np.array([*kept, *((worst.driver, *step) for step in hers.items())], np.int64).reshape(
        -1, 3
    )
