"""Score the baselines by `ridegym.benchmark`, keep their files, and print the manual's table."""

import argparse
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import ridegym
from benchmarks.jobs import done_in_folder, parser_of, print_table
from benchmarks.players import LEARNERS, PORTABLE
from ridegym.envs.suite.tasks import SuiteTask, task_named, tasks
from ridegym.questions.benchmark.runs import BenchmarkResult
from ridegym.runs.experiment.config import Config
from ridegym.runs.experiment.learners import TrainedAgent
from ridegym.runs.report.formats import interval
from ridegym.runs.work.task import Progress, Task
from ridegym_training.learning.saved_model import SavedModel

FIXED = ("surge-chaser", "cherry-picker", "sloppy", "random")
PLAYERS = (*FIXED, "lookahead", *LEARNERS)
FILES = Path(__file__).parent / "scores"
_STEPS = 100_000
_LOOKAHEAD_EPISODES = 30
"""She plays thousands of futures in each, so she gets only the first."""


@dataclass
class Scored:
    result: BenchmarkResult


def _train(task: SuiteTask, player: str, steps: int, seed: int, progress: Progress) -> TrainedAgent:
    return TrainedAgent(LEARNERS[player](task, Config(steps=steps), seed, progress))


def _score(player: str, policies: dict[str, list[Any]], progress: Progress) -> Scored:
    episodes = _LOOKAHEAD_EPISODES if player == "lookahead" else None
    return Scored(ridegym.benchmark(policies, episodes=episodes))


def _training(task: SuiteTask, player: str, arguments: argparse.Namespace) -> list[Task[Any]]:
    work = partial(_train, task, player, steps := arguments.steps)
    return [
        Task(f"{task.name}-{player}-seed{seed}", player, steps, partial(work, seed), TrainedAgent)
        for seed in range(arguments.seeds)
    ]


def _scoring(player: str, chosen: list[SuiteTask], arguments: argparse.Namespace) -> Task[Scored]:
    """A learner is trained first."""
    policies: dict[str, list[Any]] = {task.name: [player] for task in chosen}
    if player in LEARNERS:
        playable = (task for task in chosen if not task.scored_as or player in PORTABLE)
        jobs = {task.name: _training(task, player, arguments) for task in playable}
        done = done_in_folder([job for each in jobs.values() for job in each], arguments)
        policies = {
            name: [SavedModel.of(player, agent.model) for agent in done.each(each)]
            for name, each in jobs.items()
        }
    name = f"{player}-{arguments.seeds}-{'.'.join(str(tasks().index(each)) for each in chosen)}"
    return Task(name, f"score {player}", 1, partial(_score, player, policies), Scored)


def _cell(result: BenchmarkResult, name: str) -> str:
    """The score or, where there is no regret, the gain in money."""
    if not (found := result.tasks.get(name)):
        return ""
    return interval(found.score, "{:.2f}".format) if found.score else interval(found.gain)


def main() -> None:
    parser = parser_of("baselines", __doc__, _STEPS)
    parser.add_argument("--task", action="append", choices=[task.name for task in tasks()])
    parser.add_argument("--player", action="append", choices=PLAYERS)
    parser.add_argument("--seeds", type=int, default=3, help="Agents for each learner and task.")
    parser.add_argument("--files", type=Path, default=FILES, help="Gets a file for each player.")
    arguments = parser.parse_args()
    chosen, players = list(map(task_named, arguments.task or tasks())), arguments.player or PLAYERS
    jobs = [_scoring(player, chosen, arguments) for player in players]
    results = [each.result for each in done_in_folder(jobs, arguments).each(jobs)]
    for player, result in zip(players, results, strict=True):
        result.save(arguments.files / f"{player}.json")
    rows = [[f"`{task.name}`", *(_cell(each, task.name) for each in results)] for task in chosen]
    overall = (interval(each.overall, "{:.2f}".format) if each.overall else "" for each in results)
    print_table(["Task", *players], [*rows, ["Overall", *overall]])


if __name__ == "__main__":
    main()
