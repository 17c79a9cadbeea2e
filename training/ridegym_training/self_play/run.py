"""Train a shared policy under each mechanism, and measure it on held-out episodes."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from ridegym.experiment.cases import by_case, case_table
from ridegym.experiment.config import AUDIT_KEYS
from ridegym.experiment.curves import curve_files
from ridegym.experiment.games import Game
from ridegym.experiment.learners import Learned
from ridegym.experiment.request import Request
from ridegym.frame.run import Run
from ridegym.inference.intervals import estimate
from ridegym.money import TICKS, to_money
from ridegym.policies.observing import Agent, BatchPolicy
from ridegym.report.conditions import agents
from ridegym.runs.folder import Files, RunFolder
from ridegym.runs.runner import Done
from ridegym.runs.task import Progress, Task
from ridegym_training.self_play.measures import Measures, measure, welfare_of
from ridegym_training.self_play.result import NashConv, SelfPlayFigures, SelfPlayResult

_EPISODES_A_CHECKPOINT = 10


@dataclass(kw_only=True)
class SharedPolicy(Learned):
    """Its `curve` has the mean welfare of the first held-out episodes."""

    episodes: list[Measures]


class SelfPlay(Run[SelfPlayResult]):
    command = "self-play"
    # NashConv takes a search for every driver, each against a network for every other.
    defaults = MappingProxyType({"episodes": 20, "budget": 1000, "steps": 1_000_000})
    refused = AUDIT_KEYS

    def completed(self, request: Request) -> Request:
        return request._replace(config=request.config.with_ppo())

    def stages(self, done: Done) -> Iterator[Sequence[Task[Any]]]:
        yield [task for game in self.games for task in _tasks(game)]

    def result(self, done: Done, folder: RunFolder) -> SelfPlayResult:
        runs = {game: done.each(_tasks(game)) for game in self.games if done.has(*_tasks(game))}
        folder.write(_files(runs))
        figures = {game: _summarise(each) for game, each in runs.items()}
        cases = by_case(self.games, SelfPlayFigures, figures)
        return SelfPlayResult(cases=cases, agents=agents(self.config))


def _tasks(game: Game) -> list[Task[SharedPolicy]]:
    label, steps = f"train {game.mechanism}", game.config.steps
    return [
        Task(game.name(seed), label, steps, partial(_train, game, seed), SharedPolicy)
        for seed in game.config.seeds
    ]


def _train(game: Game, seed: int, progress: Progress) -> SharedPolicy:
    from ridegym_training.learning import ppo  # Torch is slow to import.
    from ridegym_training.self_play.vec_env import SelfPlayVecEnv

    config, setting = game.config, game.setting
    seeds, version = config.episode_seeds, game.observation_version

    def mean_welfare(agent: Agent) -> float:
        policy, first = BatchPolicy(agent, version), seeds[:_EPISODES_A_CHECKPOINT]
        return float(np.mean([welfare_of(setting, policy, each) for each in first]) / TICKS)

    envs = SelfPlayVecEnv(game.for_training(seed).setting, config.learner.envs, version)
    agent, learned = ppo.train(envs, config, seed, mean_welfare, progress)
    measures = [measure(setting, BatchPolicy(agent, version), s, config.budget) for s in seeds]
    return SharedPolicy(**vars(learned), episodes=measures)


def _summarise(runs: list[SharedPolicy]) -> SelfPlayFigures:
    def table(key: str) -> np.ndarray[Any, Any]:
        return np.array([[getattr(each, key) for each in run.episodes] for run in runs])

    optimum, nash_conv = table("optimum").mean(), estimate(table("nash_conv") / TICKS, least=0)
    return SelfPlayFigures(
        welfare=estimate(table("welfare") / TICKS),
        optimum=optimum / TICKS,
        share_of_optimum=table("welfare").mean() / optimum if optimum > 0 else None,
        deviation_rate=estimate(table("deviations") / np.maximum(table("dispatches"), 1), least=0),
        nash_conv=NashConv(**nash_conv.given(), exact=bool(table("exact").all())),
    )


def _files(runs: dict[Game, list[SharedPolicy]]) -> Files:
    seeded = {(g, s): run for g in runs for s, run in zip(g.config.seeds, runs[g], strict=True)}
    money = ("welfare", "optimum", "nash_conv")
    rows = [
        (game, (seed, *(to_money(v) if k in money else v for k, v in asdict(episode).items())))
        for (game, seed), run in seeded.items()
        for episode in run.episodes
    ]
    header = ("training_seed", "episode_seed", *(each.name for each in fields(Measures)[1:]))
    curves = {key: (run.steps, run.curve) for key, run in seeded.items()}
    return {"episodes.csv": case_table(header, rows), **curve_files("welfare", curves)}
