"""Do a long benchmark's tasks on every core, and keep them, so that it can go on after a stop."""

import argparse
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ridegym.runs.experiment.config import Config
from ridegym.runs.work.folder import Identity, started
from ridegym.runs.work.manifest import Manifest
from ridegym.runs.work.runner import Done, Workers, run_tasks
from ridegym.runs.work.task import Task


def parser_of(name: str, about: str | None, steps: int | None = None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{name}", description=about)
    steps = steps or Config().steps
    parser.add_argument("--steps", type=int, default=steps, help="Of each training.")
    parser.add_argument("--workers", type=int, help="By default one for each core.")
    parser.add_argument("--out", type=Path, default=Path("runs", name), help="Keeps what is done.")
    return parser


def done_in_folder(tasks: Sequence[Task[Any]], arguments: argparse.Namespace) -> Done:
    manifest = Manifest.of("benchmark", {"steps": arguments.steps}, {}, [])
    with started(arguments.out, Identity(manifest)) as folder:
        run_tasks(tasks, Workers(arguments.workers), folder, done := Done())
    for name, failure in done.failures.items():
        raise SystemExit(f"{name} failed: {failure.message}\n{failure.details}")
    return done


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """As Markdown, for the manual."""
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(row)} |", flush=True)
    print()
