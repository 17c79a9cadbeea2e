"""Run the benchmark and print a Markdown table: python -m benchmarks [PART]... [--rounds N]"""

import argparse

from benchmarks import against_release, features, importing, planning, scaling, stepping, sweeping

PARTS = {
    "planning": planning.rows,
    "stepping": stepping.rows,
    "release": against_release.rows,
    "commands": against_release.command_rows,
    "features": features.rows,
    "scaling": scaling.rows,
    "importing": importing.rows,
    "sweeping": sweeping.rows,
    "new-york": against_release.city_rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    if arguments.rounds < 1 or not set(arguments.parts) <= set(PARTS):
        parser.error(f"give at least one round, and parts from {', '.join(PARTS)}")
    print("| Work | ridegym | Peer | Ratio: median (range) | Target | Met |")
    print("|---|---|---|---|---|---|")
    for part in arguments.parts or PARTS:
        for row in PARTS[part](arguments.rounds):
            print(f"| {' | '.join(row.cells())} |", flush=True)


if __name__ == "__main__":
    main()
