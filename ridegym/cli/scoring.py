"""The commands of the benchmark."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ridegym._tools.terminal import say
from ridegym.cli.options import Json, PolicyArgument, WorkersOption, print_json
from ridegym.cli.results import finish

Tasks = Annotated[
    list[str] | None,
    Option("--task", metavar="NAME", help="May be repeated. By default every task."),
]
Split = Annotated[str, Option(metavar="NAME", help="test, or validation for tuning.")]


def score(
    policy: PolicyArgument,
    names: Tasks = None,
    episodes: Annotated[
        int | None, Option(metavar="N", min=1, help="For a quick look, only the first N.")
    ] = None,
    split: Split = "test",
    as_json: Json = False,
) -> None:
    """Score a policy on the benchmark: 0 is following, and 1 the best play in hindsight.

    Loading a model runs code that is stored in it: load only models that you trust.
    """
    from ridegym.questions.audit.training import find_model
    from ridegym.questions.benchmark.result import scores

    finish(partial(scores, find_model(policy)[0], names or [], episodes, split), as_json)


def benchmark(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Files that ridegym.benchmark() has saved.")
    ],
    as_json: Json = False,
) -> None:
    """Check files of benchmark results, and compare each with the first, paired by episode."""
    from ridegym.questions.benchmark.comparing import compared

    finish(partial(compared, files), as_json)


def optima(
    names: Tasks = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write them there, a CSV file for each task.")
    ] = None,
    split: Split = "test",
    workers: WorkersOption = None,
    as_json: Json = False,
) -> None:
    """Search for the benchmark's optima again, and compare them with those that ship with it."""
    from ridegym.envs.suite.tasks import task_named, tasks
    from ridegym.questions.benchmark.optima import (
        Optima,
        checked_split,
        recomputed_optima,
        shipped_optima,
        shipped_penalised,
    )
    from ridegym.runs.work import runner

    differing = {}
    for task in dict.fromkeys(task_named(each).scored_in for each in names or tasks()):
        found = recomputed_optima(task, checked_split(split), runner.Workers(workers))
        if out:
            found.write_files(task, split, out)
        shipped = Optima(shipped_optima(task, split), shipped_penalised(task, split))
        differing[task.name] = found.seeds_unlike(shipped)
        if not as_json:
            say(f"{task.name}: {len(differing[task.name])} of {task.episodes:,} episodes differ")
    if as_json:
        print_json({"differing_seeds": differing})
    if any(differing.values()):
        raise typer.Exit(1)
