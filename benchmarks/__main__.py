"""Run the benchmark and print a Markdown table: python -m benchmarks [PART]... [--rounds N]"""

import argparse
import os

from benchmarks import (
    against_release,
    features,
    importing,
    laws,
    planning,
    scaling,
    stepping,
    sweeping,
    whole_day,
)
from benchmarks.rows import ONE_CORE

PARTS = {
    "planning": planning.rows,
    "stepping": stepping.rows,
    "tasks": stepping.task_rows,
    "version-3": stepping.plan_rows,
    "release-steps": against_release.step_rows,
    "release-plans": against_release.plan_rows,
    "commands": against_release.command_rows,
    "features": features.rows,
    "laws": laws.rows,
    "scaling": scaling.rows,
    "importing": importing.rows,
    "sweeping": sweeping.rows,
    "audit": against_release.audit_rows,
    "forecast-audit": against_release.forecast_rows,
    "new-york": against_release.city_rows,
    "whole-day": whole_day.rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument(
        "--one-core", action="store_true", help="Count processor time, for a busy machine."
    )
    arguments = parser.parse_args()
    if arguments.one_core:
        os.environ.update({ONE_CORE: "1", "OMP_NUM_THREADS": "1"})
    if arguments.rounds < 1 or not set(arguments.parts) <= set(PARTS):
        parser.error(f"give at least one round, and parts from {', '.join(PARTS)}")
    print("| Work | ridegym | Peer | Ratio: median (range) | Target | Met |")
    print("|---|---|---|---|---|---|")
    usual = [part for part in PARTS if not (arguments.one_core and part == "sweeping")]
    for part in arguments.parts or usual:
        for row in PARTS[part](arguments.rounds):
            print(f"| {' | '.join(row.cells())} |", flush=True)


if __name__ == "__main__":
    main()
