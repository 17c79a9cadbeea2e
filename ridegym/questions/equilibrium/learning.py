"""The tasks that have a fleet learn from one training seed, and then attack its policy."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ridegym.game.policies.policy import Policy
from ridegym.play.days import fleet_playing
from ridegym.questions.equilibrium import judging
from ridegym.questions.equilibrium.attacks import LEARNER, LOOKAHEAD, PLANNER, too_dear
from ridegym.questions.equilibrium.figures import WorstDriver
from ridegym.questions.equilibrium.finding import FINDING, FleetPolicy, Solution, find, tutored
from ridegym.questions.equilibrium.judging import Attacked, LearnerAttack
from ridegym.questions.equilibrium.outcomes import Outcomes
from ridegym.questions.equilibrium.summary import JudgedStart
from ridegym.runs.experiment.arms import Arm
from ridegym.runs.experiment.learners import learners
from ridegym.runs.work.runner import Done, Stages, output_of
from ridegym.runs.work.task import Progress, Task

T = TypeVar("T")


class FleetLearning(ABC):
    """The work that starts from one training seed. A subclass has the fleet learn."""

    def __init__(self, arm: Arm, seed: int) -> None:
        self.arm, self.seed = arm, seed
        self.found: FleetPolicy | None = None
        """The fleet's final policy, once `finding` has ended well."""
        self.learnt: LearnerAttack | None = None
        """The learner who has attacked that policy, if one has."""
        self.judged: JudgedStart | None = None

    @abstractmethod
    def finding(self, done: Done) -> Stages:
        """The tasks that set `found` and `learnt`."""

    @abstractmethod
    def policy_file(self) -> str:
        """Where the run folder keeps the fleet's policy."""

    def task(
        self, job: str, kind: type[T], size: int, work: Callable[..., T], *given: Any
    ) -> Task[T]:
        return self.arm.task(job, kind, work, *given, size=size, seed=self.seed)

    def judging(self, done: Done) -> Stages:
        """The tasks on held-out days, which set `judged`."""
        found = self.found
        assert found
        markets = [
            self.task(f"market{k or ''}", Outcomes, 1, judging.found_outcomes, found, k)
            for k in range(1 + len(found.passing))
        ]
        yield markets
        if not done.has(*markets):
            return
        (outcomes, *passing), quick = done.each(markets), list(found.attacks())
        left_out = too_dear(self.arm.setting._replace(others=fleet_playing(found.policy)))
        attacks = [
            self.task(job, Attacked, len(names), judging.attacked, found, outcomes.gross_pay, names)
            for job, names in ((LOOKAHEAD, [LOOKAHEAD]), (PLANNER, [PLANNER]), ("policies", quick))
            if job not in left_out
        ]
        yield attacks
        if not done.has(*attacks):
            return
        gains = {k: gain for each in done.each(attacks[::-1]) for k, gain in each.gains.items()}
        gains |= {LEARNER: self.learnt.held_out} if self.learnt else {}
        suspects = {k: who for each in done.each(attacks) for k, who in each.suspects.items()}
        test = self.task(
            "driver", WorstDriver, 1, judging.worst_driver, found, outcomes.gross_pay, suspects
        )
        if worst := (yield from output_of(test, done)):
            self.judged = JudgedStart(
                self.seed, found, outcomes, passing, gains, worst, self.policy_file()
            )


def learner_task(arm: Arm, seed: int, job: str, found: FleetPolicy) -> Task[LearnerAttack]:
    """Train the config's learner against the fleet."""
    work, steps = judging.attacked_by_learner, arm.config.steps
    return arm.task(job, LearnerAttack, work, seed, found, size=steps, seed=seed)


class SolverLearning(FleetLearning):
    def finding(self, done: Done) -> Stages:
        """If a learner wins on training days, the fleet learns from her, and meets a new one."""
        found = yield from output_of(self.task("solve", Solution, FINDING, _find, self.seed), done)
        if not found or self.arm.config.search_only:
            self.found = found
            return
        learner = partial(learner_task, self.arm, self.seed)
        if not (learnt := (yield from output_of(learner("learner", found), done))):
            return
        if learnt.wins:
            lesson = self.task(
                "lesson", Solution, FINDING, _tutored, self.seed, found, learnt.model
            )
            wiser = yield from output_of(lesson, done)
            fresh = wiser and (yield from output_of(learner("learner2", wiser), done))
            if not (wiser and fresh):
                return
            worst = max(fresh.on_training_days.mean, wiser.course[-1].gain.mean)
            if worst < learnt.on_training_days.mean:
                found, learnt = wiser, fresh
            found = replace(found, course=wiser.course)
        self.found, self.learnt = found, learnt

    def policy_file(self) -> str:
        is_first = self.seed == self.arm.config.seeds[0]
        return f"policies/{self.arm.name(None if is_first else self.seed)}.json"


def _find(arm: Arm, seed: int, progress: Progress) -> Solution:
    return find(arm.setting, seed, progress)


def _tutored(arm: Arm, seed: int, found: Solution, model: bytes, progress: Progress) -> Solution:
    tutor = learners().load(model)
    assert isinstance(tutor, Policy)
    return tutored(arm.setting, seed, found, tutor, progress)
