"""Score a policy that is already made, in an audit's own episodes and seats."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ridegym._tools.errors import InputError
from ridegym._tools.inference.intervals import Estimate
from ridegym._tools.money import to_money
from ridegym._tools.records import Record
from ridegym.economy.forecasts import ForecastSource
from ridegym.economy.load import EconomySource
from ridegym.game.fields import Layout
from ridegym.game.history import HistorySource
from ridegym.game.mechanism import Mechanism
from ridegym.play.paired import policy_plays
from ridegym.play.setting.registry import MixSource, get_mix
from ridegym.questions.audit import seats
from ridegym.questions.audit.config import AuditConfig, EvaluationConfig
from ridegym.questions.audit.figures import SeatRegret
from ridegym.questions.audit.result import AuditResult
from ridegym.questions.audit.run import Audit, with_lookahead
from ridegym.questions.audit.summary import seat_figures
from ridegym.questions.audit.trials import SeatTasks, held_out
from ridegym.runs.experiment.arms import Arm, load_arms
from ridegym.runs.experiment.config import Config
from ridegym.runs.experiment.learners import Model
from ridegym.runs.experiment.request import (
    Request,
    make_request,
    spelt_as_in,
)
from ridegym.runs.report.formats import interval, percent
from ridegym.runs.run import all_done, perform
from ridegym.runs.work.folder import RunFolder
from ridegym.runs.work.runner import Done, Workers

_NAME = "policy"


class EvaluatedEpisode(Record):
    seed: int
    driver: int
    gain: float
    regret: float


class Evaluation(Record):
    """What `ridegym.evaluate` returns. Amounts are in money."""

    gain: Estimate
    """The policy's return less that of following, with a 95% interval."""
    regret: SeatRegret
    """The most that any play gains, in hindsight."""
    recovered: float | None
    """Mean gain over mean regret. None unless that regret is exact, and above 0."""
    episodes: list[EvaluatedEpisode]

    def __repr__(self) -> str:
        gain, regret, share = interval(self.gain), interval(self.regret), percent(self.recovered)
        return f"Evaluation(gain={gain}, regret={regret}, recovered={share})"

    __str__ = __repr__


@spelt_as_in(EvaluationConfig)
def evaluate(
    policy: MixSource,
    economy: EconomySource,
    mechanism: str | Mechanism = "stp",
    *,
    demand: int | None = None,
    others: MixSource | None = None,
    history: HistorySource = None,
    forecast: ForecastSource = None,
    episodes: int | None = None,
    first_episode: int | None = None,
    budget: int | None = None,
    deviations: int | None = None,
    observation_version: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Evaluation:
    """Set a policy against following, and against the best play in hindsight.

    The keywords are those of `audit`. The policy plays in this process, and only the searches go
    to workers.
    """
    keys = {
        k: value for k, value in locals().items() if k not in ("policy", "workers", "scheduler")
    }
    crew, played = Workers(workers, scheduler), get_mix(policy)
    request = make_request(EvaluationConfig, keys)
    arm = _only_arm(request.changed(search_only=True))
    seat = SeatTasks(arm)
    plays = seats.seat_plays(
        arm.setting, played, held_out(arm), Layout(arm.config.observation_version or 0)
    )
    returns = [each.utility for each in plays]
    paired = seat.paired(all_done(seat.searching, crew))
    assert paired
    paired.baselines[_NAME] = gains = seats.gains(returns, paired.searched)
    figures = seat_figures(paired)
    return Evaluation(
        gain=figures.baselines[_NAME].plain(),
        regret=figures.exact_regret,
        recovered=figures.baselines[_NAME].recovered,
        episodes=[
            EvaluatedEpisode(
                seed=b.seed, driver=b.team[0], gain=to_money(g), regret=to_money(b.regret)
            )
            for b, g in zip(paired.searched, gains, strict=True)
        ],
    )


def audit_of(name: str, request: Request[AuditConfig], workers: Workers) -> AuditResult:
    """A whole audit, with the named policy or model file in the learner's place."""
    return perform(_GivenAudit(request, name), None, workers)


class _GivenAudit(Audit):
    def __init__(self, request: Request[AuditConfig], name: str) -> None:
        self._name, self._policy = name, get_mix(Path(name) if Path(name).is_file() else name)
        first, *rest = self._policy.policies
        self._model = first if isinstance(first, Model) and not rest else None
        super().__init__(request)

    def load_arms(self) -> list[Arm]:
        arm = with_lookahead(_only_arm(self.request))
        if not self._model:
            return [arm]
        places, team = len(arm.scenario.base.locations), self.config.coalition
        layout = self._model.layout(places, team)
        # A game's environment joins a team's observations, which a policy does not need.
        if team > 1 and (layout.by_place or self._model.fits(places)):
            self._model = None
        return [replace(arm, observation_version=layout.version)]

    def result(self, done: Done, folder: RunFolder) -> AuditResult:
        return super().result(done, folder).model_copy(update={"agents": f"the agent {self._name}"})

    def seat(self, arm: Arm) -> SeatTasks:
        if self._model:
            return SeatTasks(arm, partial(seats.model_plays, arm, self._model))
        return SeatTasks(arm, partial(policy_plays, arm.setting, self._policy))


def _only_arm(request: Request[Config]) -> Arm:
    arm, *others = load_arms(request)
    if others:
        raise InputError("evaluate takes one economy and one mechanism: for a sweep, use audit")
    return arm
