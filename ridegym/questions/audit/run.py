"""The audit: regret and learned gain for each mechanism, on the same held-out episodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ridegym._tools.inference.gains import Standard
from ridegym.economy.forecasts import ForecastSource
from ridegym.economy.load import EconomySource
from ridegym.game.history import HistorySource
from ridegym.play.setting.names import bare_name
from ridegym.play.setting.registry import MixSource, PolicySource, get_mix
from ridegym.questions.audit.ceiling import ceiling_tasks
from ridegym.questions.audit.config import AuditConfig
from ridegym.questions.audit.figures import MechanismAudit
from ridegym.questions.audit.files import audit_files
from ridegym.questions.audit.fleet import Survey, survey_tasks
from ridegym.questions.audit.pairs import merged
from ridegym.questions.audit.proof import Proof, best_entrant, proof_task, standard_for
from ridegym.questions.audit.result import AuditResult
from ridegym.questions.audit.size import Size, known_size, measured_size
from ridegym.questions.audit.summary import AuditEvidence, findings, summarise, with_unbeaten
from ridegym.questions.audit.trials import Paired, SeatTasks
from ridegym.runs.experiment.arms import Arm
from ridegym.runs.experiment.cases import by_case
from ridegym.runs.experiment.request import (
    FilePath,
    MechanismSources,
    OneOrMore,
    Variations,
    spelt_as_in,
)
from ridegym.runs.report.conclusions import conclude
from ridegym.runs.report.conditions import agents
from ridegym.runs.run import Run, carry_out
from ridegym.runs.work.folder import RunFolder
from ridegym.runs.work.runner import Done, Stages
from ridegym.runs.work.task import Task

_LOOKAHEAD = "lookahead"


@spelt_as_in(AuditConfig)
def audit(
    economy: OneOrMore[EconomySource] | None = None,
    mechanisms: MechanismSources | None = None,
    *,
    others: OneOrMore[MixSource] | None = None,
    baselines: OneOrMore[PolicySource] | Mapping[str, PolicySource] | None = None,
    history: HistorySource = None,
    coalition: int | None = None,
    deviations: int | None = None,
    sample: int | None = None,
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
) -> AuditResult:
    """Test whether a driver can earn more by disobeying each mechanism.

    A keyword that is left out takes its value from `config`, or else the default given here.

    Args:
        economy: A built-in name (`rush-hour`), a file, an object, or a list of those.
        mechanisms: A name, an object, a list of either, or a dict from your own labels to either.
            By default `stp` and `myopic`.
        others: The policy of the other drivers (`follow`), a mix, or a list of those.
        baselines: Policies to try in the tested driver's seat, beside the learner.
        history: Start after these actions, or after `"random"` ones.
        coalition: How many drivers one agent steers (1).
        deviations: Search only the strategies with at most so many actions other than accepting.
        sample: The drivers to test in each episode but the first: all, or 4 in a city.
        demand: The paper's N, for the economies that have one. A list sweeps it.
        vary: By a mechanism's option, or by `fleet_scale`, `demand_scale` or `value_scale`, the
            values to try.
        forecast: What is believed of later riders: `perfect`, `mean`, `draw`, `none` or an economy.
        episodes: The number of held-out episodes (300).
        first_episode: The seed of the first of them (0).
        budget: The states to search for each driver. If they run out, regret is a lower bound.
        search_only: Train no agent. This needs no torch.
        seeds: The number of training seeds (3), or a list of them.
        steps: Training steps for each agent (300,000).
        learner: `taught`, `ppo`, or a dict of the learner's settings.
        observation_version: The version of the observation that agents see.
        config: A YAML or JSON file with any of these keys.
        out: The run's folder. Without it, nothing is left on disk.
        workers: The processes to use, by default one for each core.
        scheduler: The address of a Dask scheduler that is to do the work.
    """
    return carry_out(Audit, **locals())


class Audit(Run[AuditConfig, AuditResult]):
    config_type = AuditConfig
    contents = ("episodes.csv", "fleet.csv", "curves.csv", "pictures", "tensorboard")
    was_ppo = True

    def load_arms(self) -> list[Arm]:
        return list(map(with_lookahead, super().load_arms()))

    def seat(self, arm: Arm) -> SeatTasks:
        return SeatTasks(arm)

    def stages(self, done: Done) -> Stages:
        self._seats = list(map(self.seat, self.arms))
        surveys = {arm: survey_tasks(arm) for arm in self.arms}
        # The long tasks go first, so that the short ones can fill the gaps at the end.
        yield [
            *(task for seat in self._seats for task in seat.learning.values()),
            *(task for tasks in surveys.values() for task in tasks),
            *(task for seat in self._seats for task in seat.searching),
        ]
        self._follow_ups = {
            arm: _FollowUp(seat, paired, done, surveys[arm], standard_for(arm, len(self.arms)))
            for arm, seat in zip(self.arms, self._seats, strict=True)
            if done.has(*surveys[arm]) and (paired := seat.paired(done))
        }
        yield [task for follow_up in self._follow_ups.values() for task in follow_up.tasks]

    def check(self, task: Task[Any], done: Done) -> None:
        for seat in self._seats:
            seat.check(task, done)

    def result(self, done: Done, folder: RunFolder) -> AuditResult:
        finished = {g: i.evidence(done) for g, i in self._follow_ups.items() if done.has(*i.tasks)}
        folder.write(audit_files(finished))
        figures = {arm: summarise(arm, evidence) for arm, evidence in finished.items()}
        figures = with_unbeaten(figures) if self.config.varied_options else figures
        found = {arm: findings(figures[arm], each) for arm, each in finished.items()}
        cases = by_case(self.arms, MechanismAudit, figures)
        return AuditResult(cases=cases, conclusions=conclude(found), agents=agents(self.config))


class _FollowUp:
    """The tasks that follow up what the searches and the agents found in one game."""

    def __init__(
        self,
        seat: SeatTasks,
        paired: Paired,
        done: Done,
        surveys: list[Task[Survey]],
        standard: Standard,
    ) -> None:
        arm, survey = seat.arm, Survey.joined(done.each(surveys))
        pairs = survey.findings = merged([*(b.pair for b in paired.searched), *survey.findings])
        self._paired, self._survey, self._standard = paired, survey, standard
        entrant = best_entrant(seat, paired, done)
        self._proof = proof_task(arm, (pairs, paired.better_plays), entrant, standard)
        days = survey.markets
        self._size = known_size(arm, pairs, days) or arm.task(
            "size", Size, measured_size, pairs, days
        )
        self.tasks: list[Task[Any]] = [t for t in (self._proof, self._size) if isinstance(t, Task)]
        self._ceiling = ceiling_tasks(arm, paired.searched)
        self.tasks += self._ceiling

    def evidence(self, done: Done) -> AuditEvidence:
        size = self._size if isinstance(self._size, Size) else done[self._size]
        proof = done[self._proof] if self._proof else Proof()
        penalised = done.each(self._ceiling)
        return AuditEvidence(self._paired, self._survey, size, proof, self._standard, penalised)


def with_lookahead(arm: Arm) -> Arm:
    """Under a forecast the search sees too much, so the lookahead gives regret its lower bound."""
    if not arm.forecast or _LOOKAHEAD in map(bare_name, arm.baselines):
        return arm
    return replace(arm, baselines=arm.baselines | {_LOOKAHEAD: get_mix(_LOOKAHEAD)})
