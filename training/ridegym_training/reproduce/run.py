"""Measure every point of the figures, then write each figure beside its data."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

from ridegym.economy.load import load_scenario
from ridegym.errors import unknown
from ridegym.files.writing import csv_text, make_folder, write_text
from ridegym.game.state import initial_state
from ridegym.registry import get_mechanism
from ridegym_training.reproduce.drawing import Estimate, Estimates, draw
from ridegym_training.reproduce.figures import FIGURES, MECHANISMS, SWEEPS, Figure
from ridegym_training.reproduce.measures import measure
from ridegym_training.workers import Report, Task, run_tasks

_COLUMNS = ("scenario", "mechanism", "measure", "demand", "mean", "low", "high", "economies")


def reproduce(
    out: Path, scenarios: list[str] | None, seeds: range, workers: int | None
) -> list[Path]:
    """Return the files written. Every point uses the same seeds."""
    for name in scenarios or ():
        if name not in SWEEPS:
            raise unknown("scenario", name, SWEEPS)
    make_folder(out)
    chosen = [name for name in SWEEPS if name in (scenarios or SWEEPS)]
    points = [(s, m, n) for s in chosen for m in MECHANISMS for n in SWEEPS[s].demands]
    tasks = [Task(point[0], len(seeds), partial(_estimate, *point, seeds)) for point in points]
    estimates = {points[k]: result for k, result in run_tasks(tasks, workers)}

    written = []
    for figure in FIGURES:
        if figure.scenario in chosen:
            picture, table = out / f"{figure.name}.png", out / f"{figure.name}.csv"
            write_text(table, _table(figure, estimates, len(seeds)))
            draw(figure, estimates, len(seeds), picture)
            written += [picture, table]
    return written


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
