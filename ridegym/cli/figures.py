"""The command that redraws the paper's figures."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ridegym.cli.options import Json, Workers, print_json
from ridegym.terminal import say


def reproduce(
    out: Annotated[Path, Option(metavar="DIR", help="Where to write.")] = Path("figures"),
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this scenario; may be repeated.")
    ] = None,
    economies: Annotated[int, Option(metavar="N", min=2, help="Economies per point.")] = 1000,
    seed: Annotated[int, Option(metavar="S", min=0, max=2**62, help="The first seed.")] = 0,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Redraw the paper's simulation figures, each as PNG and CSV."""
    from ridegym_training.reproduce.run import reproduce

    files = reproduce(out, scenario, range(seed, seed + economies), workers)
    if as_json:
        print_json({"files": [str(file) for file in files]})
    else:
        say(f"Wrote {len(files) // 2} figures and their data to {out}")
