"""Read a file of benchmark results, and check it against the shipped optima."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ridegym._tools.errors import InputError
from ridegym._tools.files.reading import document
from ridegym._tools.files.validation import Number, Schema, Whole, known_format, located
from ridegym._tools.inference.intervals import Estimate
from ridegym._tools.money import TICKS, to_money, written
from ridegym.envs.suite.tasks import SuiteTask, task_named
from ridegym.questions.benchmark.optima import checked_split, digest_of, shipped_optima
from ridegym.questions.benchmark.runs import FORMAT, BenchmarkResult

_Run = Annotated[list[Annotated[Number, Field(ge=-1e12, le=1e12)]], Field(min_length=1)]
_ROUNDING = 1e-6


class _Stated(Schema):
    mean: Number
    low: Number | None = None
    high: Number | None = None


class _StoredTask(Schema):
    score: _Stated | None
    gain: _Stated
    optima: str
    gains: list[_Run] = Field(min_length=1)
    episodes: Whole
    regret: Any = None
    exact: Any = None
    ceiling: Any = None


class _StoredResult(Schema):
    benchmark_format: Annotated[Whole, known_format(FORMAT)]
    version: str
    split: str
    overall: _Stated | None
    tasks: dict[str, _StoredTask] = Field(min_length=1)
    skills: dict[str, _Stated] = Field(default={})
    missing: list[str] = Field(default=[])


def read_results(path: Path) -> BenchmarkResult:
    """With every figure worked out again from the gains. The stated means must agree."""
    with document(path) as content:
        if not (isinstance(content, dict) and any("benchmark" in str(k).lower() for k in content)):
            raise InputError(
                "not a file of benchmark results: ridegym.benchmark(...).save() writes one"
            )
        stored = _StoredResult.model_validate(content)
        split, gains = checked_split(stored.split), {}
        for name, each in stored.tasks.items():
            with located(f"tasks.{name}"):
                if (task := task_named(name)).name in gains:
                    raise InputError(f"the task {task.name} is given twice")
                gains[task.name] = _checked_gains(task, split, each)
        result = BenchmarkResult.of(gains, split, stored.version)
        _check_figures(stored, result)
    return result


def _checked_gains(task: SuiteTask, split: str, stored: _StoredTask) -> list[list[int]]:
    if stored.optima != digest_of(task, split):
        raise InputError(f"it was not scored against the optima of this task's {split} episodes")
    if stored.episodes > task.episodes:
        raise InputError(f"the task has {task.episodes:,} episodes, not {stored.episodes:,}")
    optima, runs = shipped_optima(task, split), []
    for number, run in enumerate(stored.gains):
        if len(run) != stored.episodes:
            raise InputError(
                f"run {number} has {len(run):,} gains for {stored.episodes:,} episodes"
            )
        runs.append([round(gain * TICKS) for gain in run])
        for gain, best in zip(runs[-1], optima, strict=False):
            if best.exact and gain > best.regret:
                raise InputError(
                    f"run {number} gains {written(to_money(gain))} with seed {best.seed}, where no "
                    f"play gains more than {written(to_money(best.regret))}"
                )
    return runs


def _check_figures(stored: _StoredResult, result: BenchmarkResult) -> None:
    for (name, stated), found in zip(stored.tasks.items(), result.tasks.values(), strict=True):
        _check_mean(f"tasks.{name}.score", stated.score, found.score)
        _check_mean(f"tasks.{name}.gain", stated.gain, found.gain)
    _check_mean("overall", stored.overall, result.overall)


def _check_mean(key: str, stated: _Stated | None, found: Estimate | None) -> None:
    said, true = (each.mean if each else None for each in (stated, found))
    if said is None or true is None:
        agrees = said is true
    else:
        agrees = math.isclose(said, true, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    if not agrees:
        raise InputError(f"{key} is stated as {said}, but the file's gains give {true}")
