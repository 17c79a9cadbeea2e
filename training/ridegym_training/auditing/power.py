"""How small a flaw the learner can find: plant ever smaller ones in STP, and train on each."""

from pathlib import Path
from typing import Any

import numpy as np

from ridegym.arrays import Floats
from ridegym.draws import FIRST_TRAINING_SEED
from ridegym.errors import InputError
from ridegym.files.writing import write_bytes
from ridegym.money import TICKS, written
from ridegym.setting.setting import make_setting
from ridegym_training.auditing.summary import seat_figures
from ridegym_training.auditing.trials import Paired, Trial
from ridegym_training.experiment.cases import by_case
from ridegym_training.experiment.games import Case, list_cases, load_games
from ridegym_training.experiment.inputs import started_on
from ridegym_training.experiment.settings import AUDIT_KEYS, Settings
from ridegym_training.report.power import picture
from ridegym_training.runs.runner import Workers, listed, run_tasks

DEFAULTS = {"seeds": 1}
_DAYS = 20
_CAPPED, _FLOORED = (0.5, 0.3, 0.15, 0.05), (0.7, 0.5, 0.3, 0.15)
"""The shares of paid trips that each cap, and each floor, changes."""
_COMMISSIONS = (0.8, 0.6, 0.4, 0.2)


def power(settings: Settings, out: Path | None, workers: Workers) -> dict[str, Any]:
    settings.refuse_changed("power", *AUDIT_KEYS, "mechanisms", "forecasts")
    if len(cases := list_cases(settings)) > 1:
        raise InputError("power takes one economy at one demand")
    pays, earnings = _under_stp(cases[0])
    games = load_games(settings.model_copy(update={"mechanisms": planted_flaws(pays)}))
    trials = [Trial(game) for game in games]
    tasks = [task for trial in trials for task in trial.training_tasks()]
    tasks += [task for trial in trials for task in trial.search_tasks()]
    with started_on(games, "power", out) as folder:
        done, failures = run_tasks(tasks, workers, folder)
        flaws = [_flaw(t.game.mechanism, pairs) for t in trials if (pairs := t.paired(done))]
        flaws.sort(key=lambda flaw: -flaw["exact_regret"]["mean"])
        results = by_case(games, {})["cases"][0] | {"flaws": flaws, "earnings": earnings}
        results["detection_limit"] = limit = detection_limit(flaws)
        results["share_of_earnings"] = limit / earnings if limit and earnings > 0 else None
        del results["mechanisms"]
        write_bytes(folder.path / "power.png", picture(results))
        return folder.save_results(results | {"failed": listed(failures)})


def planted_flaws(pays: Floats) -> list[str]:
    """Caps, floors and commissions, sized by what STP pays."""
    caps, floors = np.quantile(pays, np.subtract(1, _CAPPED)), np.quantile(pays, _FLOORED)
    sizes = {"pay_cap": caps.tolist(), "pay_floor": floors.tolist(), "commission": _COMMISSIONS}
    names = (f"stp,{k}={written(float(f'{v:.3g}'))}" for k, values in sizes.items() for v in values)
    return list(dict.fromkeys(names))


def _under_stp(case: Case) -> tuple[Floats, float]:
    """What trips pay, and a driver's mean earnings, in days that are not held out."""
    setting = make_setting(case.economy, "stp", demand=case.demand)
    days = (setting.position(FIRST_TRAINING_SEED + k, ()).played() for k in range(_DAYS))
    pays, costs = np.array([turn.period[2:] for day in days for turn in day]).transpose(1, 0, 2)
    if not pays.any():
        raise InputError("STP pays nobody in this economy, so there is no pay to plant a flaw in")
    return pays[pays > 0] / TICKS, float((pays - costs).sum(axis=0).mean()) / _DAYS / TICKS


def _flaw(mechanism: str, pairs: Paired) -> dict[str, Any]:
    figures = seat_figures(pairs)
    return {
        "mechanism": mechanism,
        **{key: figures[key] for key in ("exact_regret", "learned_gain", "recovered")},
        "detected": (figures["learned_gain"]["low"] or 0) > 0,
    }


def detection_limit(flaws: list[dict[str, Any]]) -> float | None:
    """The least mean regret from which on every flaw was detected; None if the largest was not."""
    regrets = [(flaw["exact_regret"]["mean"], flaw["detected"]) for flaw in flaws]
    missed = max((regret for regret, detected in regrets if not detected), default=-1)
    return min((regret for regret, _ in regrets if regret > missed), default=None)
