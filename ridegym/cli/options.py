"""Arguments and options that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

_ECONOMY = Argument(metavar="ECONOMY", help="A built-in economy, or the path of an economy file.")
_MECHANISM = Option("--mechanism", metavar="NAME", help="The platform's mechanism.")

Economy = Annotated[str, _ECONOMY]
MaybeEconomy = Annotated[str | None, _ECONOMY]
Mechanism = Annotated[str, _MECHANISM]
MaybeMechanism = Annotated[str | None, _MECHANISM]
Demand = Annotated[int | None, Option(metavar="N", help="The paper's N, for its three scenarios.")]
Seed = Annotated[int, Option(metavar="S", help="Fixes the economy and every random draw.")]
Budget = Annotated[
    int | None, Option(metavar="N", help="States to search per driver; then a lower bound.")
]
Steps = Annotated[int | None, Option(metavar="N", help="Training steps per agent.")]
Episodes = Annotated[int | None, Option(metavar="N", help="Held-out episodes.")]
Config = Annotated[
    Path | None, Option(metavar="FILE", help="Settings as YAML or JSON. Options override them.")
]
RunOut = Annotated[
    Path | None, Option(metavar="DIR", help="The run folder. By default a new one under runs/.")
]
Workers = Annotated[
    int | None, Option(metavar="N", min=1, help="Processes to use. By default one per core.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))
