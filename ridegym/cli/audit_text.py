"""An audit's results, for people."""

from typing import Any

from ridegym.money import written
from ridegym.terminal import say, say_table

_HEADER = ("mechanism", "welfare", "exact regret", "largest", "learned gain [95% CI]", "recovered")


def say_results(results: dict[str, Any], agents: str) -> None:
    mechanisms = results["mechanisms"]
    say(f"{_subject(results)}; {agents}.")
    say()
    say_table(_HEADER, [_row(name, figures) for name, figures in mechanisms.items()], "<>>>>>")
    if not all(figures["exact_regret"]["exact"] for figures in mechanisms.values()):
        say(">= marks a lower bound: the search ran out of budget.")
    for name, figures in mechanisms.items():
        say()
        say(f"{name}: {figures['verdict'].upper()}. {figures['reason']}")
        if best := figures["best_deviation"]:
            earns = written(best["following"] + best["gain"])
            say(
                f"With seed {best['seed']}, driver {best['driver']} earns {earns} instead of "
                f"{written(best['following'])}: {best['words']}.",
                indent="  ",
            )


def _subject(results: dict[str, Any]) -> str:
    demand = "" if results["demand"] is None else f" at demand {results['demand']}"
    episodes = "held-out economies" if results["held_out_economies"] else "episodes of one economy"
    return (
        f"{results['economy']}{demand}: {results['episodes']} {episodes}, one driver tested in "
        f"each ({results['drivers_tested']} of {results['drivers']} in all)"
    )


def _row(name: str, figures: dict[str, Any]) -> tuple[str, ...]:
    regret, gain, recovered = (
        figures[key] for key in ("exact_regret", "learned_gain", "recovered")
    )
    bound = "" if regret["exact"] else ">= "
    return (
        name,
        _figure(figures["welfare"]),
        bound + _figure(regret["mean"]),
        bound + _figure(regret["max"]),
        f"{_figure(gain['mean'])} [{_figure(gain['low'])}, {_figure(gain['high'])}]",
        "n/a" if recovered is None else f"{recovered:.1%}",
    )


def _figure(amount: float) -> str:
    """Two decimals, but only zero is ever shown as zero."""
    return f"{amount:.2f}" if abs(amount) >= 0.01 else f"{amount + 0.0:.2g}"
