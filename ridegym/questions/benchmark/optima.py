"""What following and the best play in hindsight earn in each of a task's held-out episodes."""

import csv
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from pathlib import Path

from ridegym._tools.errors import BugError, unknown
from ridegym._tools.files.writing import write_text
from ridegym.envs.suite.tasks import FIRST_SEEDS, FOLDER, SuiteTask
from ridegym.envs.task_envs import task_setting
from ridegym.play.paired import seated
from ridegym.play.search.budget import Limits
from ridegym.play.search.ceiling import penalised_regret
from ridegym.questions.audit import seats
from ridegym.questions.audit.seats import Optimum
from ridegym.runs.run import all_done
from ridegym.runs.work.runner import Workers
from ridegym.runs.work.task import Progress, Task

TEST = "test"
_HEADER, _CEILING_HEADER = "seed,driver,following,regret,exact", "seed,penalised_regret"
"""Money is in ticks."""
_PARTS = 10


@dataclass
class Optima:
    optima: list[Optimum]
    penalised: list[int]
    """By episode, its part in the ceiling. Empty unless the task has a forecast."""

    def write_files(self, task: SuiteTask, split: str, folder: Path) -> None:
        rows = [(o.seed, o.team[0], o.following, o.regret, int(o.exact)) for o in self.optima]
        _write(file_of(task, split, folder), _HEADER, rows)
        if self.penalised:
            parts = [(o.seed, each) for o, each in zip(self.optima, self.penalised, strict=True)]
            _write(ceiling_file_of(task, split, folder), _CEILING_HEADER, parts)

    def seeds_unlike(self, others: "Optima") -> list[int]:
        ours, theirs = (zip_longest(each.optima, each.penalised) for each in (self, others))
        return [one[0].seed for one, other in zip(ours, theirs, strict=True) if one != other]


def checked_split(split: object) -> str:
    if not (isinstance(split, str) and split in FIRST_SEEDS):
        raise unknown("split", split, FIRST_SEEDS)
    return split


def seeds_of(task: SuiteTask, split: str) -> range:
    return range(FIRST_SEEDS[split], FIRST_SEEDS[split] + task.episodes)


def file_of(task: SuiteTask, split: str = TEST, folder: Path = FOLDER / "optima") -> Path:
    return folder / ("" if split == TEST else split) / f"{task.scored_in.name}.csv"


def ceiling_file_of(task: SuiteTask, split: str = TEST, folder: Path = FOLDER / "optima") -> Path:
    return file_of(task, split, folder).with_stem(f"{task.scored_in.name}-ceiling")


def shipped_optima(task: SuiteTask, split: str = TEST) -> list[Optimum]:
    rows = _read(file_of(task, split))
    return [Optimum(seed, (i,), base, gain, bool(exact)) for seed, i, base, gain, exact in rows]


def shipped_penalised(task: SuiteTask, split: str = TEST) -> list[int]:
    path = ceiling_file_of(task, split)
    return [regret for _, regret in _read(path)] if path.exists() else []


def digest_of(task: SuiteTask, split: str) -> str:
    return hashlib.sha256(str(_read(file_of(task, split))).encode()).hexdigest()[:16]


def searched_optima(task: SuiteTask, seeds: range) -> list[Optimum]:
    setting, limits = task_setting(task.scored_in), Limits(task.scored_in.budget)
    found = (seats.search_episode(setting, each, limits, {}) for each in seated(setting, seeds))
    return [Optimum(b.seed, b.team, b.following, b.regret, b.exact) for b in found]


def searched_penalised(task: SuiteTask, seeds: range) -> list[int]:
    setting, found = task_setting(task.scored_in), []
    for episode in seated(setting, seeds) if setting.forecast else ():
        if (regret := penalised_regret(setting.position(*episode), Limits())) is None:
            raise BugError(f"the search for the ceiling of {task.name} was cut short")
        found.append(regret)
    return found


def recomputed_optima(task: SuiteTask, split: str, workers: Workers) -> Optima:
    seeds, label = seeds_of(task, split), f"search {task.name}"
    size = -(-len(seeds) // _PARTS)
    tasks = [
        Task(f"{task.name}-{part.start}", label, len(part), partial(_search, task, part), Optima)
        for first in range(0, len(seeds), size)
        if (part := seeds[first : first + size])
    ]
    parts = all_done(tasks, workers).each(tasks)
    optima = [each for part in parts for each in part.optima]
    return Optima(optima, [each for part in parts for each in part.penalised])


def _search(task: SuiteTask, seeds: range, progress: Progress) -> Optima:
    return Optima(searched_optima(task, seeds), searched_penalised(task, seeds))


def _read(path: Path) -> list[list[int]]:
    _, *lines = path.read_text(encoding="ascii").splitlines()
    return [list(map(int, row)) for row in csv.reader(lines)]


def _write(path: Path, header: str, rows: Sequence[Sequence[int]]) -> None:
    write_text(path, "\n".join([header, *(",".join(map(str, row)) for row in rows), ""]))
