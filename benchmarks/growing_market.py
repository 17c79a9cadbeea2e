"""STP's welfare, regret and ceiling under the mean forecast, as a market grows.

With no argument it scales a shortened rush hour. Otherwise it takes economy files with rates, and
tries only single deviations, which give no ceiling.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

import ridegym
from benchmarks.jobs import print_table
from ridegym._tools.money import TICKS
from ridegym.economy.load import EconomySource
from ridegym.play.search.budget import Limits
from ridegym.play.search.ceiling import penalised_regret
from ridegym.play.search.response import best_response
from ridegym.play.setting.setting import make_setting

_EPISODES = 60


def rush_hour(scale: float) -> dict[str, Any]:
    """The paper's, with Poisson numbers of riders, ten periods, and 30 x `scale` drivers."""
    content = ridegym.load_economy("rush-hour").to_dict() | {"horizon": 10, "riders": []}
    content["drivers"] = [{"location": place, "count": round(10 * scale)} for place in "ABC"]
    exponential = -np.log(np.linspace(0.005, 0.995, 100))
    flows = [(a, b, 5 / 9, 10) for a in "ABC" for b in "ABC"] + [("C", "B", 50, 20)]
    content["rates"] = [
        {"origin": a, "destination": b, "time": time, "mean": scale * mean}
        | {"value": (value * exponential).tolist()}
        for time in range(10)
        for a, b, mean, value in flows
    ]
    return content


def row(market: EconomySource, limits: Limits, episodes: int = _EPISODES) -> list[str]:
    """One driver, drawn at random, is searched in each episode."""
    setting, rng = make_setting(market, "stp", forecast="mean"), np.random.default_rng(0)
    drivers = setting.scenario.base.driver_count
    starts = [setting.position(seed, (int(rng.integers(drivers)),)) for seed in range(episodes)]
    best = [best_response(start, limits) for start in starts]
    assert all(each.exact for each in best)
    welfare = sum(turn.welfare for start in starts for turn in start.played())
    ceiling = [] if limits.deviations else [penalised_regret(start, limits) for start in starts]
    return [
        str(drivers),
        f"{welfare / sum(map(setting.optimum, range(episodes))):.1%}",
        f"{np.mean([each.following for each in best]) / TICKS:.1f}",
        _with_margin([each.regret for each in best]),
        _with_margin(ceiling),
    ]


def _with_margin(ticks: Sequence[int | None]) -> str:
    """Two standard errors. A search that was cut short leaves no figure."""
    if not ticks or None in ticks:
        return ""
    amounts = np.array(ticks) / TICKS
    return f"{amounts.mean():.2f} +- {2 * amounts.std(ddof=1) / len(amounts) ** 0.5:.2f}"


if __name__ == "__main__":
    files = sys.argv[1:]
    markets: Sequence[EconomySource] = files or list(map(rush_hour, (0.1, 0.3, 1, 3, 10)))
    header = "Drivers", "Of the best welfare", "Earnings", "Regret in hindsight", "Ceiling"
    print_table(header, (row(each, Limits(deviations=1 if files else None)) for each in markets))
