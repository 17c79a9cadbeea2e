"""Steps, resets, start-up and whole audits, against the first release."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.cities import new_york
from benchmarks.release import python
from benchmarks.rows import Row, interleaved, seconds

_PLAY = Path(__file__).with_name("timed_play.py")
_PEER = "the release"
_TERMS = "stp,commission=0.25,pay_floor=5,pay_cap=30,streak=3,streak_bonus=9,decline_fee=2"


def _play(is_release: bool, envs: int, steps: int, **arguments: Any) -> float:
    return float(python(is_release, _PLAY, str(envs), str(steps), json.dumps(arguments)))


def _both(rounds: int, envs: int, steps: int, **arguments: Any) -> list[list[float]]:
    return interleaved(
        rounds, *(partial(_play, old, envs, steps, **arguments) for old in (False, True))
    )


def rows(rounds: int) -> Iterator[Row]:
    many = partial(_play, False, 256, 210)
    variants = {"`surge`": {"mechanism": "surge"}, "all pay terms": {"mechanism": _TERMS}}
    variants |= {f"`{name}` rivals": {"others": name} for name in ("sloppy", "cherry-picker")}
    old, plain, one_core, *others = interleaved(
        rounds,
        partial(_play, True, 256, 210),
        many,
        partial(many, threads=1),
        *(partial(many, **arguments) for arguments in variants.values()),
    )
    yield Row("Step, 256 rush hours, two cores", _PEER, plain, old, at_least=2.5)
    yield Row("Step, 256 rush hours, one core", _PEER, one_core, old, at_least=1.5)
    for name, times in zip(variants, others, strict=True):
        yield Row(f"Step, 256 rush hours, {name}", "plain `stp`", times, plain, at_least=0.5)
    ours, theirs = _both(rounds, 1, 20_000)
    yield Row("Step, one rush hour", _PEER, ours, theirs, at_least=1.5)
    ours, theirs = _both(rounds, 256, 42, mechanism="stp,share=0.25")
    yield Row("Step, 256 rush hours, `stp,share=0.25`", _PEER, ours, theirs, at_least=6)
    ours, theirs = _both(rounds, 256, 42, others="sloppy")
    yield Row("Step, 256 rush hours, `sloppy` rivals", _PEER, ours, theirs, at_least=4)
    if city := new_york():
        ours, theirs = _both(rounds, 1, 0, economy=f"resample:{city}")
        yield Row("Reset, resampled New York", _PEER, ours, theirs, at_least=3)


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
    yield Row("First command after an install", _PEER, ours, theirs, at_most=1.5)
    ours, theirs = _audit_times("rush-hour")
    yield Row("`make audit`", _PEER, ours, theirs, at_most=1.5)


def city_rows(rounds: int) -> Iterator[Row]:
    if city := new_york():
        ours, theirs = _audit_times(f"resample:{city}", "--episodes", "50")
        yield Row("The audit of New York", _PEER, ours, theirs, at_most=1)
