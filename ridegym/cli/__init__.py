"""The command line. Commands import what they need when they run, so `--help` answers at once."""

import io
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Annotated

import typer

from ridegym._tools.blame import one_line, users_line
from ridegym._tools.errors import BugError, InputError
from ridegym._tools.terminal import complain, prints_diverted
from ridegym._tools.version import VERSION
from ridegym._tools.waiting import listeners, say_compiling
from ridegym.cli import (
    checking,
    economies,
    experiments,
    importing,
    learning,
    replay,
    scoring,
)
from ridegym.cli.groups import ungrouped

app = typer.Typer(
    help="Can a driver earn more by disobeying a ridesharing platform?",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    experiments.audit,
    experiments.equilibrium,
    experiments.compare,
    experiments.design,
    economies.plan,
    economies.regret,
    replay.replay,
    checking.check,
    economies.sample,
    experiments.reproduce,
    experiments.power,
    experiments.self_play,
    experiments.report,
    learning.train,
    learning.evaluate,
    scoring.score,
    scoring.benchmark,
    scoring.optima,
):
    app.command()(ungrouped(command))
app.command("import")(importing.import_trips)
app.command("list")(checking.list_names)


def _say_version(asked: bool) -> None:
    if asked:
        print(f"ridegym {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_say_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A console may lack the letters of a place name.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.path.append("")  # So that --mechanism module:Class finds a module in the current folder.
    if arguments is None:
        arguments = sys.argv[1:]
        listeners.append(say_compiling)
    with warnings.catch_warnings(), prints_diverted() if "--json" in arguments else nullcontext():
        warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
        try:
            app(arguments, prog_name="ridegym")
        except (InputError, BugError) as error:
            complain(f"error: {error}")
            sys.exit(2 if isinstance(error, InputError) else 1)
        except Exception as error:
            if not users_line(error):
                raise
            complain(f"error: {one_line(error)}")
            sys.exit(1)
