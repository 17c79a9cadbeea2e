"""Show how far a run's tasks are: as bars in a terminal, and as a line now and then elsewhere."""

import threading
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rich.progress

from ridegym._tools.terminal import clock_time, complain, progress_bars
from ridegym.runs.work.task import Task

Tracker = Callable[[Task[Any], int], None]
"""Takes a task, and how much of its size is done."""

SECONDS_A_LINE = 15.0
_MOST_NAMED = 4


@contextmanager
def tracked(tasks: Sequence[Task[Any]], kept: Container[str]) -> Iterator[Tracker]:
    """`kept` names the tasks that an earlier run has done."""
    bars, bar_of = progress_bars(), {}
    done = {task.name: task.size if task.name in kept else 0 for task in tasks}
    for label in dict.fromkeys(task.label for task in tasks):
        own = [task for task in tasks if task.label == label]
        total, completed = sum(task.size for task in own), sum(done[task.name] for task in own)
        bar_of[label] = bars.add_task(label, total=total, completed=completed)

    def track(task: Task[Any], amount: int) -> None:
        bars.advance(bar_of[task.label], amount - done[task.name])
        done[task.name] = amount

    with bars if bars.console.is_terminal else _as_lines(bars):
        yield track


@contextmanager
def _as_lines(bars: rich.progress.Progress) -> Iterator[None]:
    """A thread prints them, because a task may go minutes without reporting."""
    is_over, kept = threading.Event(), _share_done(bars.tasks)

    def print_lines() -> None:
        while not is_over.wait(SECONDS_A_LINE):
            complain(_line(bars.tasks, kept))

    printer = threading.Thread(target=print_lines, daemon=True)
    printer.start()
    try:
        yield
    finally:
        is_over.set()
        printer.join()


def _line(bars: Sequence[rich.progress.Task], kept: float) -> str:
    """`kept` is the share that was done before this run, which says nothing of its pace."""
    left = sorted((bar for bar in bars if not bar.finished), key=lambda bar: not bar.completed)
    named = ", ".join(f"{bar.description} {bar.percentage:.0f}%" for bar in left[:_MOST_NAMED])
    elapsed = max(bar.elapsed or 0 for bar in bars)
    times = f"{clock_time(elapsed)} into this stage"
    if share := _share_done(bars) - kept:
        # One long part can outlast all the others together.
        guesses = elapsed * (1 - kept - share) / share, *map(_seconds_left, left)
        times += f", about {clock_time(max(guesses))} left"
    return f"{times}, {len(bars) - len(left)} of {len(bars)} parts done; {named}"


def _seconds_left(bar: rich.progress.Task) -> float:
    """At its pace so far. Rich's own guess goes by the last half minute, and jumps about."""
    return (bar.elapsed or 0) * (100 / bar.percentage - 1) if bar.completed else 0


def _share_done(bars: Sequence[rich.progress.Task]) -> float:
    """Parts count their work in different units, so each is taken to be as long as any other."""
    return sum(bar.percentage for bar in bars) / 100 / max(len(bars), 1)
