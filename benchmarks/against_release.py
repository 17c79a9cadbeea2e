"""Steps, plans, searches, start-up and whole audits, against the last release."""

import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.cities import new_york
from benchmarks.release import python, timed
from benchmarks.rows import Row, interleaved, seconds

_PEER = "the release"
_NO_SLOWER = 0.91
"""The speed of what takes a tenth longer."""
_TERMS = "commission=0.25,pay_floor=5,pay_cap=30,streak=3,streak_bonus=9,decline_fee=2"


def _row(rounds: int, work: str, workload: str, **arguments: Any) -> Row:
    both = (partial(timed, is_release, workload, arguments) for is_release in (False, True))
    ours, theirs = interleaved(rounds, *both)
    return Row(work, _PEER, ours, theirs, _NO_SLOWER)


def step_rows(rounds: int) -> Iterator[Row]:
    row, many = partial(_row, rounds), "Step, 256 rush hours"
    yield row(many, "vector_steps")
    for name in ("surge", "myopic"):
        yield row(f"{many}, `{name}`", "vector_steps", mechanism=name)
    yield row(f"{many}, under `mean`", "vector_steps", days=1, forecast="mean")
    yield row(f"{many}, after a random history", "vector_steps", days=1, history="random")
    yield row(f"{many}, `stp,share=0.25`", "vector_steps", mechanism="stp,share=0.25")
    yield row(f"{many}, all pay terms", "vector_steps", mechanism=f"stp,{_TERMS}")
    for name in ("sloppy", "cherry-picker"):
        yield row(f"{many}, `{name}` rivals", "vector_steps", others=name)
    for name in ("stp", "surge", "myopic"):
        yield row(f"Step, one rush hour, `{name}`", "steps", mechanism=name)
        work = f"A driver's step, all drivers of 64 rush hours, `{name}`"
        yield row(work, "vector_fleet_steps", mechanism=name)
    yield row("A driver's step, `parallel_env`", "fleet_steps")


def plan_rows(rounds: int) -> Iterator[Row]:
    row = partial(_row, rounds)
    for name, economy, count in (("rush hour", "rush-hour", 100), ("city", "city", 1)):
        days = {"economy": economy, "count": count}
        yield row(f"Replan, {name}", "replans", **days)
        yield row(f"First plan, {name}", "first_plans", **days)
        yield row(f"Episode under `mean`, {name}", "episodes", forecast="mean", **days)
        game = days | {"mechanism": f"surge,timeout=1,{_TERMS}", "forecast": "draw"}
        yield row(f"Episode with terms and a forecast, {name}", "episodes", **game)
    for name, speed in (("myopic", 5), (f"surge,{_TERMS}", 5), ("stp", 3)):
        work = f"Exact regret, 30 drivers, `{name}`"
        timings = row(work, "regret", economy="rush-hour", drivers=30, mechanism=name)
        yield timings._replace(at_least=speed)
    if city := new_york():
        yield row("Reset, resampled New York", "resets", economy=f"resample:{city}")
        work = "Single deviations of 10 drivers in New York"
        yield row(work, "regret", economy=str(city), drivers=10, deviations=1)


def _command_time(is_release: bool, *arguments: str, is_cold: bool = False) -> float:
    with tempfile.TemporaryDirectory() as folder:
        cache = {"XDG_CACHE_HOME": folder} if is_cold else {}
        out = ["--out", f"{folder}/run"] if arguments[0] == "audit" else []
        return seconds(partial(python, is_release, "-m", "ridegym", *arguments, *out, **cache))


def _audit_times(*arguments: str) -> list[list[float]]:
    """Once each, since they are long."""
    for old in (False, True):  # So that nothing is left to install or to compile.
        _command_time(old, "audit", "rush-hour", "--steps", "1", "--seeds", "1", "--episodes", "1")
    return [[_command_time(old, "audit", *arguments)] for old in (False, True)]


def command_rows(rounds: int) -> Iterator[Row]:
    first = partial(_command_time, is_cold=True)
    ours, theirs = interleaved(
        rounds, *(partial(first, old, "plan", "super-bowl") for old in (False, True))
    )
    yield Row("First command after an install", _PEER, ours, theirs, _NO_SLOWER)
    for command in ("plan super-bowl", "--help"):
        ours, theirs = interleaved(
            rounds, *(partial(_command_time, old, *command.split()) for old in (False, True))
        )
        yield Row(f"`ridegym {command}`", _PEER, ours, theirs, _NO_SLOWER)


def audit_rows(rounds: int) -> Iterator[Row]:
    ours, theirs = _audit_times("rush-hour")
    yield Row("`make audit`", _PEER, ours, theirs, at_least=1.5)


def forecast_rows(rounds: int) -> Iterator[Row]:
    """The release has no ceiling to find."""
    options = "--mechanism stp --forecast mean --search-only --episodes 40 --sample 1"
    ours, theirs = _audit_times("rush-hour", *options.split())
    yield Row("An audit of the rush hour under `mean`", _PEER, ours, theirs, at_most=2)


def city_rows(rounds: int) -> Iterator[Row]:
    if city := new_york():
        ours, theirs = _audit_times(f"resample:{city}", "--episodes", "50")
        yield Row("The audit of New York", _PEER, ours, theirs, _NO_SLOWER)
