"""The audit: exact regret and learned gain for each mechanism, on the same held-out episodes."""

from pathlib import Path
from typing import Any

from ridegym_training.auditing import files
from ridegym_training.auditing.evidence import gather
from ridegym_training.auditing.summary import summarise_all
from ridegym_training.experiment.games import load_games
from ridegym_training.experiment.inputs import started_on
from ridegym_training.experiment.settings import Settings
from ridegym_training.runs.runner import Workers


def audit(settings: Settings, out: Path | None, workers: Workers) -> dict[str, Any]:
    games = load_games(settings)
    with started_on(games, "audit", out) as folder:
        finished, troubles = gather(games, workers, folder)
        results = summarise_all(games, finished) | troubles
        files.save(folder, finished, results)
        return folder.save_results(results)
