"""The audit: exact regret and learned gain for each mechanism, on the same held-out episodes."""

from contextlib import closing
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ridegym.economy.load import load_scenario
from ridegym.economy.scenario import Scenario
from ridegym.envs.single import RideshareEnv
from ridegym.errors import InputError
from ridegym.registry import get_mechanism
from ridegym_training import evaluation
from ridegym_training.evaluation import Benchmark, Episode
from ridegym_training.run_folder import RunFolder
from ridegym_training.settings import Settings
from ridegym_training.summary import summarise
from ridegym_training.workers import Report, Task, run_tasks


def audit(settings: Settings, out: Path | None, workers: int | None = None) -> dict[str, Any]:
    scenario = _checked_scenario(settings)
    folder = RunFolder.create(out, "audit", settings, scenario)
    names = settings.mechanisms
    runs = [(name, seed) for name in names for seed in settings.training_seeds]
    tasks = [_search_task(settings, scenario, name) for name in names]
    tasks += [
        Task(
            f"train {name}", settings.steps, partial(_train_and_play, folder, scenario, name, seed)
        )
        for name, seed in runs
    ]

    benchmarks: dict[str, list[Benchmark]] = {}
    returns: dict[tuple[str, int], list[int]] = {}
    gains: dict[tuple[str, int], list[int]] = {}
    with closing(run_tasks(tasks, workers)) as finished:
        for k, result in finished:
            if k < len(names):
                benchmarks[names[k]] = result
            else:
                returns[runs[k - len(names)]] = result
            # Pair each run as soon as possible, since an impossible gain stops the audit.
            for run in [run for run in returns if run[0] in benchmarks]:
                gains[run] = evaluation.gains(returns.pop(run), benchmarks[run[0]])

    results = _results(settings, scenario, benchmarks, gains)
    folder.save_results(results, benchmarks, gains)
    return results | {"run_folder": str(folder.path)}


def train_one(settings: Settings, out: Path | None) -> Path:
    """Train one agent, and return the path of its model."""
    scenario = _checked_scenario(settings)
    folder = RunFolder.create(out, "train", settings, scenario)
    (name,), seed = settings.mechanisms, settings.first_seed
    work = partial(_train, folder, scenario, name, seed)
    list(run_tasks([Task(f"train {name}", settings.steps, work)]))
    return folder.model_path(name, seed)


def evaluate_one(settings: Settings, model: Path) -> dict[str, Any]:
    """The audit's figures for one agent that is already trained."""
    scenario, (name,) = _checked_scenario(settings), settings.mechanisms
    returns = _play(settings, scenario, name, model)
    ((_, benchmarks),) = run_tasks([_search_task(settings, scenario, name)])
    gains = {(name, settings.first_seed): evaluation.gains(returns, benchmarks)}
    return _results(settings, scenario, {name: benchmarks}, gains)


def _checked_scenario(settings: Settings) -> Scenario:
    """The scenario, once all that could stop the run later has been checked."""
    scenario = load_scenario(settings.economy, settings.demand)
    for name in settings.mechanisms:
        RideshareEnv(scenario, name)
    if not find_spec("sb3_contrib"):
        raise InputError('learning needs the train extra: in the clone, run pip install ".[train]"')
    return scenario


def _episodes(settings: Settings, scenario: Scenario) -> list[Episode]:
    drivers = scenario.base.driver_count
    return evaluation.held_out_episodes(drivers, settings.episodes, settings.first_episode)


def _search_task(settings: Settings, scenario: Scenario, name: str) -> Task:
    return Task(f"search {name}", settings.episodes, partial(_search, settings, scenario, name))


def _search(settings: Settings, scenario: Scenario, name: str, report: Report) -> list[Benchmark]:
    episodes, found = _episodes(settings, scenario), []
    for benchmark in evaluation.benchmarks(
        scenario, get_mechanism(name), episodes, settings.budget
    ):
        found.append(benchmark)
        report(len(found))
    return found


def _train(folder: RunFolder, scenario: Scenario, name: str, seed: int, report: Report) -> None:
    from ridegym_training import learner

    settings = folder.settings
    model = learner.train(scenario, name, settings.learner, settings.steps, seed, report)
    learner.save_model(model, folder.model_path(name, seed))


def _play(settings: Settings, scenario: Scenario, name: str, model: Path) -> list[int]:
    from ridegym_training import learner

    env = RideshareEnv(scenario, name)
    policy = learner.greedy_policy(learner.load_model(model, env))
    return [evaluation.play_episode(env, policy, each) for each in _episodes(settings, scenario)]


def _train_and_play(
    folder: RunFolder, scenario: Scenario, name: str, seed: int, report: Report
) -> list[int]:
    _train(folder, scenario, name, seed, report)
    return _play(folder.settings, scenario, name, folder.model_path(name, seed))


def _results(
    settings: Settings,
    scenario: Scenario,
    benchmarks: dict[str, list[Benchmark]],
    gains: dict[tuple[str, int], list[int]],
) -> dict[str, Any]:
    return {
        "economy": settings.economy,
        "demand": scenario.demand,
        "held_out_economies": scenario.is_random,
        "episodes": settings.episodes,
        "first_episode": settings.first_episode,
        "drivers": scenario.base.driver_count,
        "drivers_tested": len({episode.driver for episode in _episodes(settings, scenario)}),
        "mechanisms": {
            name: summarise(
                benchmarks[name], [gains[name, seed] for seed in settings.training_seeds]
            )
            for name in settings.mechanisms
        },
    }
