"""Results in words and tables, for the terminal and the report alike."""

from collections.abc import Iterator
from typing import Any

from ridegym.game.words import earnings
from ridegym.money import written
from ridegym_training.experiment.settings import Settings

Figures = dict[str, Any]
Table = tuple[tuple[str, ...], list[tuple[str, ...]]]

_HEADER = ("mechanism", "welfare", "exact regret", "largest", "learned gain [95% CI]", "recovered")
_BASELINES = ("mechanism", "baseline", "gain [95% CI]")
_SELF_PLAY = ("mechanism", "welfare", "of optimum", "deviation rate", "NashConv")
LOWER_BOUND = ">= marks a lower bound: the search ran out of budget, in states or joint actions."


def title(case: Figures) -> str:
    demand = "" if case["demand"] is None else f" at demand {case['demand']}"
    others = "" if case["others"] == "follow" else f", against {case['others']} rivals"
    history = "random histories" if case["history"] == "random" else "the given history"
    return f"{case['economy']}{demand}{others}" + f", after {history}" * bool(case["history"])


def episodes(case: Figures) -> str:
    kind = "held-out economies" if case["held_out_economies"] else "episodes of one economy"
    return f"{case['episodes']} {kind}"


def method(case: Figures) -> str:
    who = "one driver" if case["coalition"] == 1 else f"a coalition of {case['coalition']}"
    tested = {i for figures in case["mechanisms"].values() for i in figures["regret_by_driver"]}
    return f"{episodes(case)}, {who} tested in each ({len(tested)} of {case['drivers']} in all)"


def agents(settings: Settings) -> str:
    count = "1 agent" if len(settings.seeds) == 1 else f"{len(settings.seeds)} agents"
    return f"{count} per mechanism, trained for {settings.steps:,} steps"


def tables(case: Figures) -> Iterator[Table]:
    mechanisms = case["mechanisms"].items()
    yield _HEADER, [_row(name, figures) for name, figures in mechanisms]
    baselines: list[tuple[str, ...]] = [
        (name, policy, _interval(gain))
        for name, figures in mechanisms
        for policy, gain in figures["baselines"].items()
    ]
    if baselines:
        yield _BASELINES, baselines


def notes(case: Figures) -> Iterator[str]:
    if not all(figures["exact_regret"]["exact"] for figures in case["mechanisms"].values()):
        yield LOWER_BOUND
    if case["coalition"] > 1 or case["others"] != "follow":
        yield "The paper's theorem covers only a lone driver whose rivals all follow."


def deviation(best: Figures) -> str:
    earned = earnings(best["drivers"], best["following"] + best["gain"])
    following = written(best["following"])
    return f"With seed {best['seed']}, {earned} instead of {following}: {best['words']}."


def self_play_table(case: Figures) -> Table:
    return _SELF_PLAY, [
        (
            name,
            _interval(figures["welfare"]),
            _share(figures["share_of_optimum"]),
            "{mean:.1%} [{low:.1%}, {high:.1%}]".format(**figures["deviation_rate"]),
            _bound(figures["nash_conv"]) + _interval(figures["nash_conv"]),
        )
        for name, figures in case["mechanisms"].items()
    ]


def _row(name: str, figures: Figures) -> tuple[str, ...]:
    regret = figures["exact_regret"]
    return (
        name,
        _figure(figures["welfare"]),
        _bound(regret) + _figure(regret["mean"]),
        _bound(regret) + _figure(regret["max"]),
        _interval(figures["learned_gain"]),
        _share(figures["recovered"]),
    )


def _bound(searched: Figures) -> str:
    return "" if searched["exact"] else ">= "


def _interval(estimate: Figures) -> str:
    mean, low, high = (_figure(estimate[key]) for key in ("mean", "low", "high"))
    return f"{mean} [{low}, {high}]"


def _share(share: float | None) -> str:
    return "n/a" if share is None else f"{share:.1%}"


def _figure(amount: float) -> str:
    """Two decimals, but only zero is ever shown as zero."""
    return f"{amount:.2f}" if abs(amount) >= 0.01 else f"{amount + 0.0:.2g}"
