"""The audit: exact regret and learned gain for each mechanism, on the same held-out episodes."""

from pathlib import Path
from typing import Any

from ridegym_training.auditing import files
from ridegym_training.auditing.summary import summarise
from ridegym_training.auditing.trials import Trial
from ridegym_training.experiment.cases import by_case
from ridegym_training.experiment.games import load_games
from ridegym_training.experiment.inputs import started_on
from ridegym_training.experiment.settings import Settings
from ridegym_training.runs.runner import Workers, listed, run_tasks


def audit(settings: Settings, out: Path | None, workers: Workers) -> dict[str, Any]:
    games = load_games(settings)
    trials = [Trial(game) for game in games]
    # The long tasks go first, so that the short ones can fill the gaps at the end.
    owners = [(task, trial) for trial in trials for task in trial.training_tasks()]
    owners += [(task, trial) for trial in trials for task in trial.search_tasks()]
    trial_of = {task.name: trial for task, trial in owners}
    with started_on(games, "audit", out) as folder:
        done, failures = run_tasks(
            [task for task, _ in owners],
            workers,
            folder,
            check=lambda task, results: trial_of[task.name].check(results),
        )
        finished = {trial.game: pairs for trial in trials if (pairs := trial.paired(done))}
        figures = {game: summarise(pairs) for game, pairs in finished.items()}
        results = by_case(games, figures) | {"failed": listed(failures)}
        files.save(folder, finished, results)
        return folder.save_results(results)
