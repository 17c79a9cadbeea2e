"""From paired episodes to figures and a verdict."""

from typing import Any

import numpy as np

from ridegym.arrays import Floats
from ridegym.money import TICKS, to_money, written
from ridegym_training.auditing.evaluation import Benchmark
from ridegym_training.auditing.trials import Paired
from ridegym_training.experiment.intervals import estimate


def summarise(pairs: Paired) -> dict[str, Any]:
    """The audit's figures for one mechanism."""
    benchmarks = pairs.benchmarks
    regrets = np.array([each.regret for each in benchmarks]) / TICKS
    incomplete = sum(not each.exact for each in benchmarks)
    learned = np.array(list(pairs.learned.values())) / TICKS

    def recovered(gains: Floats) -> float | None:
        return None if incomplete or not regrets.any() else float(np.mean(gains) / regrets.mean())

    baselines = {name: np.divide(gains, TICKS) for name, gains in pairs.baselines.items()}
    figures = {
        "welfare": float(np.mean([to_money(each.welfare) for each in benchmarks])),
        "exact_regret": estimate(regrets)
        | {"max": float(regrets.max()), "exact": not incomplete}
        | {"positive": int(np.count_nonzero(regrets)), "incomplete": incomplete},
        "learned_gain": estimate(learned)
        | {"max": float(learned.max()), "by_seed": learned.mean(axis=1).tolist()},
        "recovered": recovered(learned),
        "baselines": {
            name: estimate(gains) | {"max": float(gains.max()), "recovered": recovered(gains)}
            for name, gains in baselines.items()
        },
        "best_deviation": _best_deviation(best_of(benchmarks)),
        "regret_by_driver": _by_driver(benchmarks),
        "curves": _curves(pairs),
    }
    return figures | _verdict(figures, len(benchmarks))


def best_of(benchmarks: list[Benchmark]) -> Benchmark:
    return max(benchmarks, key=lambda each: each.regret)


def _best_deviation(best: Benchmark) -> dict[str, Any] | None:
    if not best.regret:
        return None
    return {
        "seed": best.seed,
        "drivers": list(best.team),
        "following": to_money(best.following),
        "gain": to_money(best.regret),
        "actions": best.actions,
        "words": best.words,
    }


def _by_driver(benchmarks: list[Benchmark]) -> dict[str, float]:
    regrets: dict[int, list[int]] = {}
    for each in benchmarks:
        for driver in each.team:
            regrets.setdefault(driver, []).append(each.regret)
    return {str(driver): float(np.mean(regrets[driver]) / TICKS) for driver in sorted(regrets)}


def _curves(pairs: Paired) -> dict[str, Any] | None:
    """The ceiling is the mean regret of the very episodes that the checkpoints played."""
    curves = list(pairs.curves.values())
    if not curves:
        return None
    gains = np.array([curve.gains for curve in curves]) / TICKS
    episodes = gains.shape[-1]
    return {
        "steps": curves[0].steps,
        "gain_by_seed": gains.mean(axis=-1).tolist(),
        "episodes": episodes,
        "ceiling": float(np.mean([each.regret for each in pairs.benchmarks[:episodes]]) / TICKS),
    }


def _verdict(figures: dict[str, Any], episodes: int) -> dict[str, str]:
    """Any gain that was played proves a flaw. Only completed searches can show there is none."""
    regret = figures["exact_regret"]
    played = max(gain["max"] for gain in (figures["learned_gain"], *figures["baselines"].values()))
    if regret["positive"]:
        at_least = "" if regret["exact"] else "at least "
        verdict = "exploitable"
        reason = (
            f"Search finds a profitable deviation in {regret['positive']} of {episodes} episodes; "
            f"the best gains {at_least}{written(regret['max'])}."
        )
    elif played > 0:
        verdict = "exploitable"
        reason = f"The search ran out of budget, but a policy gained {written(played)}."
    elif regret["exact"]:
        verdict = "no gain"
        reason = (
            f"In each of the {episodes} episodes, exact search tried every strategy of those "
            "tested, and none beats following."
        )
    else:
        verdict = "inconclusive"
        reason = (
            f"Nothing was found, but the search ran out of budget in {regret['incomplete']} of "
            f"{episodes} episodes, and a learner that finds nothing proves nothing. A higher "
            "--budget, or for a coalition fewer drivers, may complete it."
        )
    return {"verdict": verdict, "reason": reason}
