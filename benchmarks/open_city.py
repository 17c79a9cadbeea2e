"""How much an open city's first periods depend on where its window ends."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.jobs import print_table
from ridegym.economy.load import load_scenario
from ridegym.play.days import fleet_playing
from ridegym.play.markets import play_markets
from ridegym.play.setting.setting import make_setting
from ridegym.questions.equilibrium.finding import find

_DAYS = 200


def first_periods(path: Path, periods: int) -> list[float]:
    """The trips, fares and hourly earnings of a calibrated city's equilibrium, up to a time.

    A trip that is under way by then counts toward the earnings by its share before that time.
    """
    source = load_scenario(path).base.source or {}
    setting = make_setting(path, source["calibration"]["mechanism"])
    policy, base = find(setting, 0, lambda done: None).policy, setting.scenario.base
    setting = setting._replace(others=fleet_playing(policy))
    markets = play_markets(setting, range(_DAYS), by_period=True)
    trips, left = markets.trips, periods - np.arange(periods)[:, None, None]
    later = 1 - np.minimum(left / base.city.travel_time[:periods], 1)
    earned = markets.nodes.driver_earnings[:periods].sum()
    earned -= (later * trips.driver_earnings[:periods]).sum()
    hours = np.maximum(periods - base.drivers.time, 0).sum() * (base.period_minutes or 60) / 60
    return [trips.served[:periods].sum(), trips.fares[:periods].sum(), earned / hours]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.open_city", description=__doc__)
    parser.add_argument("short", type=Path, help="A city from import --open --calibrate.")
    parser.add_argument("long", type=Path, help="The same, with more periods.")
    arguments = parser.parse_args()
    periods = load_scenario(arguments.short).base.horizon
    short, long = (first_periods(path, periods) for path in (arguments.short, arguments.long))
    figures = zip(("Trips", "Fares", "Hourly earnings"), short, long, strict=True)
    print_table(
        ("Figure", "If the window ends there", "If it goes on", "Difference"),
        ([name, f"{a:,.2f}", f"{b:,.2f}", f"{b / a - 1:+.1%}"] for name, a, b in figures),
    )


if __name__ == "__main__":
    main()
