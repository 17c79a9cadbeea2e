"""The report's charts, as PNG."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from ridegym.pictures.style import BLUE, VERMILLION


def learning_curves(curves: dict[str, Any], is_exact: bool) -> bytes:
    axes = _blank(f"Learning, on {curves['episodes']} held-out episodes", "training steps")
    lines = axes.plot(curves["steps"], np.transpose(curves["gain_by_seed"]), color=BLUE, alpha=0.7)
    lines[0].set_label("learned gain, a line per seed")
    ceiling = "exact regret" if is_exact else "regret found (a lower bound)"
    axes.axhline(curves["ceiling"], color=VERMILLION, ls="--", label=ceiling)
    # An untrained agent loses so much that its point would flatten the rest.
    trained = [0, curves["ceiling"], *np.ravel([gains[1:] for gains in curves["gain_by_seed"]])]
    span = np.ptp(trained) or 1
    axes.set_ylim(min(trained) - 0.4 * span, max(trained) + 0.1 * span)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(loc="lower right")
    return _png(axes)


def regret_by_driver(regrets: dict[str, float], is_exact: bool, coalition: int) -> bytes:
    whose = "Mean regret" if coalition == 1 else "Mean regret of her coalitions"
    axes = _blank(whose if is_exact else f"{whose} (lower bounds)", "driver")
    drivers, values = list(map(int, regrets)), list(regrets.values())
    axes.vlines(drivers, 0, values, color=BLUE, alpha=0.4)
    axes.plot(drivers, values, "o", color=BLUE, markersize=4)
    axes.set_ylim(-0.05 * (top := max(values) or 1), 1.08 * top)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return _png(axes)


def _blank(title: str, across: str) -> Axes:
    axes = Figure((4.4, 3.0), layout="constrained").subplots()
    axes.set_title(title, fontsize=11)
    axes.set(xlabel=across, ylabel="money")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _png(axes: Axes) -> bytes:
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(file := io.BytesIO(), dpi=160, metadata={"Software": None})
    return file.getvalue()
