"""The equilibrium run: each mechanism's market when drivers obey, and when they are strategic."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeVar

from ridegym.economy.forecasts import ForecastSource
from ridegym.economy.load import EconomySource
from ridegym.play.ledger import FIGURES
from ridegym.questions.equilibrium.config import EquilibriumConfig, FleetConfig
from ridegym.questions.equilibrium.figures import MechanismEquilibrium
from ridegym.questions.equilibrium.footprint import fleet_memory
from ridegym.questions.equilibrium.result import EquilibriumResult
from ridegym.questions.equilibrium.summary import EquilibriumEvidence, episodes_table, is_unbeaten
from ridegym.questions.equilibrium.tasks import EquilibriumTasks
from ridegym.runs.experiment.arms import Arm
from ridegym.runs.experiment.cases import by_case
from ridegym.runs.experiment.request import (
    FilePath,
    MechanismSources,
    OneOrMore,
    Variations,
    spelt_as_in,
)
from ridegym.runs.report.conclusions import Answer, Findings, compared, conclude
from ridegym.runs.run import R, Run, carry_out, try_a_training_day
from ridegym.runs.work.folder import RunFolder
from ridegym.runs.work.runner import Done, Stages, in_step

C = TypeVar("C", bound=FleetConfig)


@spelt_as_in(EquilibriumConfig)
def equilibrium(
    economy: OneOrMore[EconomySource] | None = None,
    mechanisms: MechanismSources | None = None,
    *,
    strategic: OneOrMore[float] | None = None,
    demand: OneOrMore[int] | Mapping[str, OneOrMore[int]] | None = None,
    vary: Variations | None = None,
    forecast: OneOrMore[ForecastSource] = None,
    episodes: int | None = None,
    first_episode: int | None = None,
    budget: int | None = None,
    search_only: bool | None = None,
    seeds: OneOrMore[int] | None = None,
    steps: int | None = None,
    learner: str | Mapping[str, object] | None = None,
    observation_version: int | None = None,
    config: FilePath | None = None,
    out: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> EquilibriumResult:
    """Find what happens to the market under each mechanism when every driver plays for herself.

    The arguments that are not listed here are as for `audit`.

    Args:
        strategic: Shares of the drivers. For each, the market is found too in which only that
            share is strategic.
        seeds: The number of times that the fleet learns from the start (1), or a list of seeds.
    """
    return carry_out(Equilibrium, **locals())


class FleetRun(Run[C, R]):
    """A run in which the whole fleet learns."""

    contents: ClassVar[Sequence[str]] = ("episodes.csv", "policies")
    books_by_period: ClassVar[bool] = True

    def load_arms(self) -> list[Arm]:
        arms = super().load_arms()
        for arm in arms if self.config.search_only else ():  # The solver trains all the same.
            try_a_training_day(arm)
        return arms

    def memory_of(self, arm: Arm) -> int:
        return super().memory_of(arm) + fleet_memory(arm.setting, self.books_by_period)


class Equilibrium(FleetRun[EquilibriumConfig, EquilibriumResult]):
    config_type = EquilibriumConfig
    books_by_period = False

    def stages(self, done: Done) -> Stages:
        self._equilibria = [
            EquilibriumTasks(arm, shares=self.config.strategic) for arm in self.arms
        ]
        return in_step(tasks.stages(done) for tasks in self._equilibria)

    def result(self, done: Done, folder: RunFolder) -> EquilibriumResult:
        finished = {each.arm: found for each in self._equilibria if (found := each.evidence(done))}
        folder.write({"episodes.csv": episodes_table(finished)})
        figures = {}
        for arm, evidence in finished.items():
            folder.write(evidence.policy_files())
            figures[arm] = evidence.figures()
            if self.config.varied_options:
                rank = {"unbeaten": is_unbeaten(evidence, list(finished.values()))}
                figures[arm] = figures[arm].model_copy(update=rank)
        return EquilibriumResult(
            cases=by_case(self.arms, MechanismEquilibrium, figures),
            conclusions=conclude({arm: _findings(each) for arm, each in finished.items()}),
        )


def _findings(evidence: EquilibriumEvidence) -> Findings:
    """What may hold or flip across the scales of an economy."""
    daily, names = evidence.daily, ("welfare", "served", "driver_earnings", "platform_revenue")
    answers = {
        "market": Answer(word="settled" if evidence.starts[0].is_settled else "not settled"),
        "welfare, against obeying": compared(
            daily["welfare"], evidence.following.totals["welfare"]
        ),
    }
    return Findings(answers, {FIGURES[name]: daily[name] for name in names})
