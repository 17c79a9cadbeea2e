"""A method's scores: several training runs on each task, and one overall score."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Self

from ridegym._tools.arrays import Floats
from ridegym._tools.errors import InputError, checked_keywords, checked_path, quoted, whole_number
from ridegym._tools.files.writing import write_text
from ridegym._tools.inference.intervals import Estimate, weighted_sum
from ridegym._tools.money import TICKS, to_money
from ridegym._tools.records import Record
from ridegym._tools.terminal import counted
from ridegym._tools.version import VERSION
from ridegym.envs.suite.tasks import SKILL_GROUPS, SuiteTask, task_named
from ridegym.play.setting.registry import MixSource, get_mix
from ridegym.questions.benchmark.optima import checked_split, digest_of
from ridegym.questions.benchmark.result import as_score, score_grid, score_notes
from ridegym.questions.benchmark.score import Split, TaskFigures, gains_of, score_table, summary
from ridegym.runs.experiment.request import FilePath
from ridegym.runs.report.blocks import Block, Text, as_text

FORMAT = 1
Gains = Mapping[str, Sequence[Sequence[int]]]
"""By task, training run and episode, in ticks."""


class TaskRuns(TaskFigures):
    """The intervals allow for the spread among runs."""

    optima: str
    """A digest of the optima that it was scored against."""
    gains: list[list[float]]
    """By run and episode, in money."""

    def in_ticks(self) -> list[list[int]]:
        return [[round(gain * TICKS) for gain in run] for run in self.gains]


class BenchmarkResult(Record):
    """What `ridegym.benchmark` returns, and what its file holds."""

    benchmark_format: int
    version: str
    """Of the ridegym that played the episodes."""
    split: str
    overall: Estimate | None
    """The mean over skills, of the mean score of each one's tasks. None if no task has a score."""
    skills: dict[str, Estimate]
    missing: list[str]
    """The tasks that `overall` lacks. It can be set beside another only if these are the same."""
    tasks: dict[str, TaskRuns]

    @classmethod
    def of(cls, gains: Gains, split: str, version: str = VERSION) -> Self:
        tables = score_tables(gains, split)
        by_skill = {
            skill: overall_of({name: tables[name] for name in names if name in tables})
            for skill, names in SKILL_GROUPS.items()
        }
        return cls(
            benchmark_format=FORMAT,
            version=version,
            split=split,
            overall=overall_of(tables),
            skills={skill: found for skill, found in by_skill.items() if found},
            missing=[
                name for names in SKILL_GROUPS.values() for name in names if name not in tables
            ],
            tasks={name: _task_runs(task_named(name), runs, split) for name, runs in gains.items()},
        )

    def save(self, path: FilePath) -> Path:
        """Write one JSON file, which `ridegym benchmark` checks and compares with others."""
        write_text(target := checked_path("path", path), self.model_dump_json() + "\n")
        return target

    def tables(self) -> Iterator[Block]:
        yield score_grid(self.tasks)
        yield Text(f"Overall, on the {self.split} episodes: {as_score(self.overall)}.")
        if self.missing and self.overall:
            lacks = f"{counted(len(self.missing), 'task')}: {', '.join(self.missing)}"
            yield Text(f"That overall score lacks {lacks}.", is_note=True)
        if any(each.episodes < task_named(name).episodes for name, each in self.tasks.items()):
            yield Text("Only the first of the episodes were played.", is_note=True)
        if any(len(each.gains) == 1 for each in self.tasks.values()):
            one = "With one run, an interval speaks of that policy alone, and not of a method."
            yield Text(one, is_note=True)

    def __repr__(self) -> str:
        return as_text([*self.tables(), *score_notes(list(self.tasks.values()))])

    __str__ = __repr__


@checked_keywords
def benchmark(
    policies: Mapping[str, Sequence[MixSource]] | Mapping[SuiteTask, Sequence[MixSource]],
    *,
    split: Split = "test",
    episodes: int | None = None,
) -> BenchmarkResult:
    """Score a method. `policies` has, for each task, one policy for each training run.

    Each is played as by `score`. For a quick look, `episodes` plays only the first so many.
    """
    runs, name = _checked_runs(policies), checked_split(split)
    most = None if episodes is None else whole_number("episodes", episodes, least=1)
    gains = {
        task.name: [gains_of(policy, task, most or task.episodes, name) for policy in each]
        for task, each in runs.items()
    }
    return BenchmarkResult.of(gains, name)


def score_tables(gains: Gains, split: str) -> dict[str, Floats]:
    """Of the tasks that have a score."""
    tables = {name: score_table(task_named(name), runs, split) for name, runs in gains.items()}
    return {name: table for name, table in tables.items() if table is not None}


def overall_of(
    tables: Mapping[str, Floats], less: Mapping[str, Floats] | None = None
) -> Estimate | None:
    """The overall score of these tasks, `less` that of another method on the same ones."""
    weights = _weights(tables)
    parts = [(weight, tables[name]) for name, weight in weights.items()]
    parts += [(-weight, less[name]) for name, weight in weights.items() if less]
    return weighted_sum(parts) if parts else None


def _weights(names: Collection[str]) -> dict[str, float]:
    groups = [given for each in SKILL_GROUPS.values() if (given := [n for n in each if n in names])]
    return {name: 1 / len(groups) / len(group) for group in groups for name in group}


def _task_runs(task: SuiteTask, runs: Sequence[Sequence[int]], split: str) -> TaskRuns:
    gains = [list(map(to_money, run)) for run in runs]
    return TaskRuns(
        **summary(task, runs, split).given(), optima=digest_of(task, split), gains=gains
    )


def _checked_runs(policies: object) -> dict[SuiteTask, list[MixSource]]:
    """All are loaded first, so that a wrong name is found before any long play."""
    if not (isinstance(policies, Mapping) and policies):
        raise InputError(
            f"benchmark takes a dict from tasks to lists of policies, not {quoted(policies)}"
        )
    runs: dict[SuiteTask, list[MixSource]] = {}
    for name, given in policies.items():
        if (task := task_named(name)) in runs:
            raise InputError(f"the task {task.name} is given twice")
        if not (isinstance(given, list | tuple) and given):
            raise InputError(
                f"{task.name} needs a list with one policy for each training run, "
                f"not {quoted(given)}"
            )
        runs[task] = list(map(get_mix, given))
    return runs
