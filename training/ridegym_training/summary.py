"""From paired episodes to figures and a verdict."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import bootstrap

from ridegym.money import TICKS, to_money, written
from ridegym_training.evaluation import Benchmark

_RESAMPLES = 2000


def summarise(benchmarks: list[Benchmark], gains: list[list[int]]) -> dict[str, Any]:
    """The figures of one mechanism. `gains` is in ticks, as [training seed, episode]."""
    regrets = np.array([benchmark.response.regret for benchmark in benchmarks])
    incomplete = sum(not benchmark.response.exact for benchmark in benchmarks)
    learned = np.array(gains)
    low, high = bootstrap_interval(learned / TICKS)
    has_ceiling = not incomplete and regrets.any()
    figures = {
        "welfare": float(np.mean([to_money(benchmark.welfare) for benchmark in benchmarks])),
        "exact_regret": {
            "mean": float(regrets.mean() / TICKS),
            "max": to_money(regrets.max()),
            "exact": not incomplete,
            "positive": int(np.count_nonzero(regrets)),
            "incomplete": incomplete,
        },
        "learned_gain": {
            "mean": float(learned.mean() / TICKS),
            "low": low,
            "high": high,
            "max": to_money(learned.max()),
            "by_seed": (learned.mean(axis=1) / TICKS).tolist(),
        },
        "recovered": float(learned.mean() / regrets.mean()) if has_ceiling else None,
        "best_deviation": _best_deviation(benchmarks[int(regrets.argmax())]),
    }
    return figures | _verdict(figures, len(benchmarks))


def bootstrap_interval(values: ArrayLike) -> tuple[float, float]:
    """A 95% percentile interval of the mean, resampling along each axis independently.

    Runs share their episodes, so neither the runs nor the episodes alone carry all the chance.
    """
    table = np.squeeze(values)
    if table.size == 1 or np.ptp(table) == 0:
        return float(table.mean()), float(table.mean())

    def mean(*indices: NDArray[np.int64]) -> float:
        return float(table[np.ix_(*indices)].mean())

    axes = [np.arange(length) for length in table.shape]
    interval = bootstrap(
        axes,
        mean,
        n_resamples=_RESAMPLES,
        batch=50,
        vectorized=False,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(interval.low), float(interval.high)


def _best_deviation(benchmark: Benchmark) -> dict[str, Any] | None:
    episode, _, response = benchmark
    if not response.regret:
        return None
    return {
        "seed": episode.seed,
        "driver": episode.driver,
        "following": to_money(response.following),
        "gain": to_money(response.regret),
        "actions": response.actions,
        "words": response.words,
    }


def _verdict(figures: dict[str, Any], episodes: int) -> dict[str, str]:
    """Any gain that was played proves a flaw. Only completed searches can show there is none."""
    regret, learned = figures["exact_regret"], figures["learned_gain"]
    if regret["positive"]:
        at_least = "" if regret["exact"] else "at least "
        verdict = "exploitable"
        reason = (
            f"Search finds a profitable deviation in {regret['positive']} of {episodes} episodes; "
            f"the best gains {at_least}{written(regret['max'])}."
        )
    elif learned["max"] > 0:
        verdict = "exploitable"
        reason = f"The search ran out of budget, but a learner gained {written(learned['max'])}."
    elif regret["exact"]:
        verdict = "no gain"
        reason = (
            f"In each of the {episodes} episodes, exact search tried every strategy of the driver "
            "tested, and none beats following."
        )
    else:
        verdict = "inconclusive"
        reason = (
            f"Nothing was found, but the search ran out of budget in {regret['incomplete']} of "
            f"{episodes} episodes, and a learner that finds nothing proves nothing. Raise --budget."
        )
    return {"verdict": verdict, "reason": reason}
