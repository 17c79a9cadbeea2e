import os

from ridegym._tools import waiting
from ridegym._tools.terminal import progress_bars
from ridegym.runs.work import progress
from ridegym.runs.work.local import run_locally
from ridegym.runs.work.task import Task


def line_after(seconds, kept, **done):
    bars, now = progress_bars(), [0]
    bars.get_time = lambda: now[0]
    for name, amount in done.items():
        bars.add_task(name, total=100, completed=amount)
    now[0] = seconds
    return progress._line(bars.tasks, kept)


def test_a_piped_line_gives_the_time_left_at_this_runs_own_pace():
    assert "0:30 into this stage, about 1:30 left, 0 of 2" in line_after(30, 0, train=50, test=0)
    assert "about 0:30 left" in line_after(30, 0.5, train=100, test=50)
    assert "about 4:30 left" in line_after(30, 0, a=100, b=100, slow=10)
    assert "left" not in line_after(30, 0.5, train=100, test=0)


def test_the_main_process_hears_that_a_worker_compiles(monkeypatch):
    heard = []
    monkeypatch.setattr(waiting, "listeners", [lambda: heard.append(os.getpid())])
    tasks = [Task(name, name, 1, lambda _: waiting.tell_listeners(), dict) for name in "ab"]
    list(run_locally(tasks, 2, lambda task, amount: None))
    assert set(heard) == {os.getpid()}
