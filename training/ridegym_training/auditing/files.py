"""The tables, curves, pictures and report that an audit leaves in its folder."""

from typing import Any

import numpy as np

from ridegym.files.writing import csv_text, write_text
from ridegym.money import TICKS, to_money
from ridegym.pictures import frames
from ridegym.pictures.scene import Scene
from ridegym.search.response import replay_decisions
from ridegym_training.auditing.summary import best_of
from ridegym_training.auditing.trials import Paired
from ridegym_training.experiment.cases import CASE_COLUMNS, case_cells
from ridegym_training.experiment.curves import save_curves
from ridegym_training.experiment.games import Game
from ridegym_training.report.page import picture_path, write_report
from ridegym_training.runs.folder import RunFolder

_COLUMNS = (
    *(*CASE_COLUMNS, "policy", "training_seed", "episode_seed", "drivers"),
    *("welfare", "following", "exact_regret", "exact", "gain"),
)


def save(folder: RunFolder, finished: dict[Game, Paired], results: dict[str, Any]) -> None:
    rows = [row for game, pairs in finished.items() for row in _episode_rows(game, pairs)]
    write_text(folder.path / "episodes.csv", csv_text(_COLUMNS, rows))
    curves = {
        (game, seed): (curve.steps, (np.mean(curve.gains, axis=1) / TICKS).tolist())
        for game, pairs in finished.items()
        for seed, curve in pairs.curves.items()
    }
    save_curves(folder, "gain", curves)
    for game, pairs in finished.items():
        _draw_best_deviation(folder, game, pairs)
    write_report(folder, results)


def _episode_rows(game: Game, pairs: Paired) -> list[tuple[object, ...]]:
    players: list[tuple[str, int | None, list[int]]] = []
    players += [("learner", seed, gains) for seed, gains in pairs.learned.items()]
    players += [(name, None, gains) for name, gains in pairs.baselines.items()]
    return [
        (
            *(*case_cells(game), policy, seed, b.seed, " ".join(map(str, b.team))),
            *(*map(to_money, (b.welfare, b.following, b.regret)), b.exact, to_money(gain)),
        )
        for policy, seed, gains in players
        for b, gain in zip(pairs.benchmarks, gains, strict=True)
    ]


def _draw_best_deviation(folder: RunFolder, game: Game, pairs: Paired) -> None:
    """Now, because it takes the mechanism and the rivals, which a report must never load."""
    best = best_of(pairs.benchmarks)
    if best.regret:
        start = game.env().setting.position(best.seed, tuple(best.team))
        title = f"{game.mechanism}, seed {best.seed}"
        scene = Scene.of(start, replay_decisions(start, best.actions), title)
        frames.save([scene], picture_path(folder, game.name()))
