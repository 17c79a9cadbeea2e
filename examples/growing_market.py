"""STP's welfare and regret under the mean forecast, as a market grows.

With no argument it scales a shortened rush hour. Otherwise it takes economy files with rates, and
tries only single deviations.
"""

import sys

import numpy as np

import ridegym

EPISODES = 60


def rush_hour(scale):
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


def row(market, deviations):
    """One driver, drawn at random, is searched in each episode."""
    drivers, rng = ridegym.load_economy(market).driver_count, np.random.default_rng(0)
    welfares, regrets, earnings = [], [], []
    for seed in range(EPISODES):
        game = {"economy": market, "seed": seed}
        welfares.append([ridegym.simulate(**game, forecast=f).welfare for f in ("mean", "perfect")])
        driver = [int(rng.integers(drivers))]
        found = ridegym.exact_regret(**game, drivers=driver, forecast="mean", deviations=deviations)
        assert found.exact
        regrets += found.regret
        earnings += found.following
    share, margin = (
        np.divide(*np.mean(welfares, axis=0)),
        2 * np.std(regrets, ddof=1) / EPISODES**0.5,
    )
    regret = f"{np.mean(regrets):.2f} +- {margin:.2f}"
    return f"| {drivers} | {share:.1%} | {np.mean(earnings):.1f} | {regret} |"


if __name__ == "__main__":
    print("| Drivers | Of the best welfare | Earnings | Regret in hindsight |")
    for market in sys.argv[1:] or map(rush_hour, (0.1, 0.3, 1, 3, 10)):
        print(row(market, deviations=1 if sys.argv[1:] else None), flush=True)
