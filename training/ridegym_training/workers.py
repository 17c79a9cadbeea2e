"""Run independent tasks on the machine's cores, with progress bars on standard error."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from typing import Any, NamedTuple

from ridegym.terminal import progress_bars

Report = Callable[[int], None]


class Task(NamedTuple):
    """`work(report)` reports how much of `size` it has done. Tasks with one label share a bar."""

    label: str
    size: int
    work: Callable[[Report], Any]


class _Stopped(Exception):
    pass


_shared: dict[str, Any] = {}


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_tasks(
    tasks: Sequence[Task], workers: int | None = None
) -> Generator[tuple[int, Any], None, None]:
    """Yield (index, result) as tasks finish. An error, or closing the iterator, stops the rest."""
    workers = min(workers or available_cores(), len(tasks))
    context = multiprocessing.get_context("spawn")  # Forking is unsafe once torch has threads.
    done, stop = context.RawArray("q", len(tasks)), context.RawValue("b", False)
    with progress_bars() as bars:
        members: dict[str, list[int]] = {}
        for k, task in enumerate(tasks):
            members.setdefault(task.label, []).append(k)
        bar_of = {
            label: bars.add_task(label, total=sum(tasks[k].size for k in indices))
            for label, indices in members.items()
        }

        def show() -> None:
            for label, indices in members.items():
                bars.update(bar_of[label], completed=sum(done[k] for k in indices))

        if workers <= 1:
            yield from _run_here(tasks, done, show)
            return
        with ProcessPoolExecutor(workers, context, _start_worker, (done, stop)) as pool:
            try:
                pending = {pool.submit(_run, k, task): k for k, task in enumerate(tasks)}
                while pending:
                    finished, _ = wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
                    show()
                    for future in finished:
                        yield pending.pop(future), future.result()
            finally:
                stop.value = True
                pool.shutdown(cancel_futures=True)


def _run_here(
    tasks: Sequence[Task], done: Any, show: Callable[[], None]
) -> Iterator[tuple[int, Any]]:
    for k, task in enumerate(tasks):

        def report(amount: int, k: int = k) -> None:
            done[k] = amount
            show()

        yield k, task.work(report)


def _start_worker(done: Any, stop: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The main process answers Ctrl-C for all.
    _shared.update(done=done, stop=stop)


def _run(index: int, task: Task) -> Any:
    def report(amount: int) -> None:
        if _shared["stop"].value:
            raise _Stopped
        _shared["done"][index] = amount

    report(0)
    return task.work(report)
