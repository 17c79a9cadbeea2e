"""Do the tasks that a run still lacks, and keep each as soon as it is done."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass

from ridegym.errors import InputError, require
from ridegym.terminal import complain, progress_bars
from ridegym_training.runs.folder import RunFolder
from ridegym_training.runs.local import Finished, Progress, run_locally
from ridegym_training.runs.task import Failure, Result, Task

Results = dict[str, Result]
Failures = dict[str, Failure]


@dataclass(frozen=True)
class Workers:
    """Who does the tasks. It never affects their results."""

    processes: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.scheduler is not None:
            require("distributed", extra="dask", purpose="--scheduler")
            if self.processes:
                raise InputError("--workers does not go with --scheduler")

    def run(self, tasks: Sequence[Task], progress: Progress) -> Finished:
        if self.scheduler is None or not tasks:
            return run_locally(tasks, self.processes, progress)
        from ridegym_training.runs.cluster import run_on_dask

        return run_on_dask(tasks, self.scheduler)


def run_tasks(
    tasks: Sequence[Task],
    workers: Workers,
    folder: RunFolder | None,
    check: Callable[[Task, Results], None] = lambda task, results: None,
) -> tuple[Results, Failures]:
    """By name. A failed task leaves the others alone; only an error from `check` stops them."""
    kept = {task.name: folder.load_task(task.name) for task in tasks} if folder else {}
    results = {name: result for name, result in kept.items() if result is not None}
    failures: Failures = {}
    if folder and results:
        complain(f"keeping {len(results)} of {len(tasks)} tasks from {folder.path}")
    with _bars(tasks) as progress:
        for task in tasks:
            if task.name in results:
                progress(task, task.size)
                check(task, results)
        remaining = [task for task in tasks if task.name not in results]
        with closing(workers.run(remaining, progress)) as finished:
            for task, result in finished:
                if isinstance(result, Failure):
                    failures[task.name] = result
                    continue
                results[task.name] = folder.save_task(task.name, result) if folder else result
                progress(task, task.size)
                check(task, results)
    if folder:
        folder.save_failures(failures)
    return results, failures


@contextmanager
def _bars(tasks: Sequence[Task]) -> Iterator[Progress]:
    totals: Counter[str] = Counter()
    done: Counter[str] = Counter()
    for task in tasks:
        totals[task.label] += task.size
    with progress_bars() as bars:
        bar_of = {label: bars.add_task(label, total=total) for label, total in totals.items()}

        def progress(task: Task, amount: int) -> None:
            bars.advance(bar_of[task.label], amount - done[task.name])
            done[task.name] = amount

        yield progress


def listed(failures: Failures) -> list[dict[str, str | bool]]:
    """For a run's results."""
    return [
        {"task": name, "message": failure.message, "bad_input": failure.is_input_error}
        for name, failure in sorted(failures.items())
    ]
