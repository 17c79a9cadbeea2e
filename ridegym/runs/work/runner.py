"""Do the tasks that a run still lacks, and keep each as soon as it is done."""

import itertools
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from ridegym._tools.cores import available_cores
from ridegym._tools.errors import InputError, quoted, require, whole_number
from ridegym._tools.memory import process_memory, total_memory
from ridegym._tools.terminal import complain, counted
from ridegym.runs.work.folder import RunFolder
from ridegym.runs.work.local import Finished, run_locally
from ridegym.runs.work.progress import Tracker, tracked
from ridegym.runs.work.task import Failure, Success, Task

T = TypeVar("T")
Stages = Iterator[list[Task[Any]]]
"""Tasks in groups. Each group is done before the next is asked for."""


@dataclass(frozen=True)
class Workers:
    """Who does the tasks. It never affects their results."""

    processes: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.processes is not None:
            whole_number("workers", self.processes, least=1)
        if self.scheduler is not None:
            if not isinstance(self.scheduler, str):
                raise InputError(f"scheduler must be an address, not {quoted(self.scheduler)}")
            require("distributed", extra="dask", purpose="--scheduler")
            if self.processes:
                raise InputError("--workers does not go with --scheduler")

    def fitting(self, busy: int, idle: int) -> "Workers":
        """No more than fit in memory, if each takes `busy` bytes, and this process `idle` ones."""
        if self.scheduler is not None:
            return self
        if busy > (most := process_memory()):
            raise InputError(
                f"this run needs about {busy / 1e9:.1f} GB of memory, and may use "
                f"{max(most, 0) / 1e9:.1f} GB. Take fewer places, periods or drivers, or give "
                "--scheduler with larger machines"
            )
        room = max((total_memory() - idle) // busy, 1)
        if room >= (self.processes or available_cores()):
            return self
        complain(f"using {counted(room, 'worker')}, because each needs about {busy / 1e9:.1f} GB")
        return Workers(room)

    def run(self, tasks: Sequence[Task[Any]], track: Tracker) -> Finished:
        if self.scheduler is None or not tasks:
            return run_locally(tasks, self.processes, track)
        from ridegym.runs.work.cluster import run_on_dask  # Dask is an extra.

        return run_on_dask(tasks, self.scheduler)


class Done:
    """What has come of a run's tasks so far, by their names."""

    def __init__(self) -> None:
        self.successes: dict[str, Success] = {}
        self.failures: dict[str, Failure] = {}

    def __getitem__(self, task: Task[T]) -> T:
        return cast(T, self.successes[task.name].output)

    def has(self, *tasks: Task[Any]) -> bool:
        return all(task.name in self.successes for task in tasks)

    def each(self, tasks: Iterable[Task[T]]) -> list[T]:
        return [self[task] for task in tasks]

    @property
    def warnings(self) -> list[str]:
        return sorted({text for each in self.successes.values() for text in each.warnings})


def in_step(chains: Iterable[Stages]) -> Stages:
    """Several chains of stages, side by side. A task that they share is listed once."""
    for stage in itertools.zip_longest(*chains, fillvalue=()):
        yield list({task.name: task for tasks in stage for task in tasks}.values())


def output_of(task: Task[T], done: Done) -> Generator[list[Task[Any]], None, T | None]:
    """A stage of one task. It gives the task's output, or None if that failed."""
    yield [task]
    return done[task] if done.has(task) else None


def run_tasks(
    tasks: Sequence[Task[Any]],
    workers: Workers,
    folder: RunFolder,
    done: Done,
    check: Callable[[Task[Any]], None] = lambda task: None,
) -> None:
    """Add these tasks to `done`. One that fails leaves the others alone.

    Only an error from `check`, which is called as each task succeeds, stops them.
    """
    kept = {task.name: found for task in tasks if (found := folder.load_task(task))}
    if kept and not done.successes:
        complain(f"keeping {len(kept)} of {len(tasks)} tasks from {folder.path}")
    with tracked(tasks, kept) as track:

        def finish(task: Task[Any], success: Success) -> None:
            done.successes[task.name] = success
            track(task, task.size)
            check(task)

        for task in tasks:
            if task.name in kept:
                finish(task, kept[task.name])
        with closing(workers.run([t for t in tasks if t.name not in kept], track)) as finished:
            for task, result in finished:
                if isinstance(result, Failure):
                    done.failures[task.name] = result
                else:
                    finish(task, folder.save_task(task, result))
