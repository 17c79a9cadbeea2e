"""Measure every point of the figures, then write each figure beside its data."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from ridegym.economy.load import load_scenario
from ridegym.errors import unknown
from ridegym.files.writing import csv_text, write_text
from ridegym.game.state import initial_state
from ridegym.registry import get_mechanism
from ridegym_training.reproduce.drawing import Estimate, Estimates, draw
from ridegym_training.reproduce.figures import FIGURES, MECHANISMS, SWEEPS, Figure
from ridegym_training.reproduce.measures import measure
from ridegym_training.runs.folder import started
from ridegym_training.runs.manifest import Manifest
from ridegym_training.runs.runner import Workers, listed, run_tasks
from ridegym_training.runs.task import Report, Task

_COLUMNS = ("scenario", "mechanism", "measure", "demand", "mean", "low", "high", "economies")


def reproduce(
    out: Path | None, scenarios: list[str] | None, seeds: range, workers: Workers
) -> dict[str, Any]:
    """Every point uses the same seeds."""
    for name in scenarios or ():
        if name not in SWEEPS:
            raise unknown("scenario", name, SWEEPS)
    chosen = [name for name in SWEEPS if name in (scenarios or SWEEPS)]
    points = {
        f"{s}-{m}-{n}": (s, m, n) for s in chosen for m in MECHANISMS for n in SWEEPS[s].demands
    }
    tasks = [Task(k, p[0], len(seeds), partial(_estimate, *p, seeds)) for k, p in points.items()]
    settings = {"scenarios": chosen, "first_seed": seeds.start, "economies_a_point": len(seeds)}
    with started(out, Manifest.of("reproduce", settings, {}), "figures") as folder:
        done, failures = run_tasks(tasks, workers, folder)
        estimates = {
            points[name]: {key: Estimate(*numbers) for key, numbers in result.items()}
            for name, result in done.items()
        }
        whole = set(chosen) - {points[name][0] for name in failures}
        files = [
            str(path)
            for figure in FIGURES
            if figure.scenario in whole
            for path in _write(folder.path, figure, estimates, len(seeds))
        ]
        return folder.save_results({"failed": listed(failures)}) | {"files": files}


def _write(folder: Path, figure: Figure, estimates: Estimates, economies: int) -> list[Path]:
    picture, table = folder / f"{figure.name}.png", folder / f"{figure.name}.csv"
    write_text(table, _table(figure, estimates, economies))
    draw(figure, estimates, economies, picture)
    return [picture, table]


def _estimate(
    name: str, mechanism: str, demand: int, seeds: range, report: Report
) -> dict[str, Estimate]:
    """Each measure's mean over the economies, with Student's 95% interval."""
    scenario, rules, rows = load_scenario(name, demand), get_mechanism(mechanism), []
    for seed in seeds:
        rows.append(measure(rules, initial_state(scenario.draw(seed), seed), name == "event"))
        report(len(rows))
    values = np.array([list(row.values()) for row in rows])
    margins = stats.t.ppf(0.975, len(rows) - 1) * values.std(axis=0, ddof=1) / np.sqrt(len(rows))
    columns = zip(rows[0], values.mean(axis=0).tolist(), margins.tolist(), strict=True)
    return {key: Estimate(mean, mean - margin, mean + margin) for key, mean, margin in columns}


def _table(figure: Figure, estimates: Estimates, economies: int) -> str:
    rows = []
    for _, mechanism, name in (curve for panel in figure.panels for curve in panel.curves):
        for demand in SWEEPS[figure.scenario].demands:
            numbers = [round(x, 4) for x in estimates[figure.scenario, mechanism, demand][name]]
            rows.append((figure.scenario, mechanism, name, demand, *numbers, economies))
    return csv_text(_COLUMNS, rows)
