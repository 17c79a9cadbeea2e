"""The result of `ridegym power`, as a table and a picture."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import NullFormatter

from ridegym._tools.records import Record
from ridegym.play.pictures.style import BLUE, GREEN, GREY, VERMILLION
from ridegym.questions.audit.figures import LearnedGain, PlayerGain, SeatRegret
from ridegym.questions.audit.wording import recovered
from ridegym.runs.experiment.cases import Conditions
from ridegym.runs.report import conditions
from ridegym.runs.report.blocks import Block, Grid, Row, Text
from ridegym.runs.report.charts import blank, png
from ridegym.runs.report.formats import NO_EVIDENCE, figure, interval, percent, searched
from ridegym.runs.result import Result

_HEADER = ("flaw", "mean regret", "learned gain [95% CI]", "recovered", "detected")
_LOOKS = {"pay_cap": (BLUE, "o"), "pay_floor": (GREEN, "s"), "commission": (VERMILLION, "^")}


class Flaw(Record):
    mechanism: str
    exact_regret: SeatRegret
    learned_gain: LearnedGain
    recovered: float | None
    on_fresh_days: PlayerGain | None
    detected: bool
    """Whether the learner passed the test of a gain."""

    def row(self) -> Row:
        regret = self.exact_regret
        found = searched(figure(regret.mean), regret.max, regret.exact)
        detected = "yes" if self.detected else "no" if regret.mean else "n/a"
        return (
            self.mechanism,
            found,
            interval(self.learned_gain),
            recovered(self.recovered),
            detected,
        )


class PowerResult(Conditions, Result):
    agents: str
    flaws: list[Flaw]
    earnings: float
    """A driver's mean earnings under STP."""
    detection_limit: float | None
    share_of_earnings: float | None

    def blocks(self) -> Iterator[Block]:
        where, days = conditions.title(self), conditions.episodes(self)
        yield Text(f"Flaws planted in STP, in {where}: {days}; {self.agents}.")
        yield Grid(_HEADER, [flaw.row() for flaw in self.flaws])
        if not all(flaw.learned_gain.is_above_zero for flaw in self.flaws):
            yield Text(NO_EVIDENCE, is_note=True)
        if (limit := self.detection_limit) is None:
            yield Text("There is no detection limit: the learner missed even the largest flaw.")
            return
        share = self.share_of_earnings
        of_earnings = f", or {percent(share)} of a driver's earnings under STP" if share else ""
        yield Text(
            f"The detection limit is a mean regret of {figure(limit)}{of_earnings}: from there on, "
            "the learner gained on fresh days under every flaw. Other kinds of flaw may be harder."
        )

    def picture(self) -> bytes:
        return _picture(
            [flaw for flaw in self.flaws if flaw.exact_regret.mean], self.detection_limit
        )


def _picture(flaws: list[Flaw], limit: float | None) -> bytes:
    """Gain against regret. Both axes are logarithmic, but for a stretch around 0."""
    axes = blank("Learned gain, with 95% intervals", "mean regret", 4.6)
    regrets = [flaw.exact_regret.mean for flaw in flaws] or [1.0]
    for term, (colour, marker) in _LOOKS.items():
        own = [flaw for flaw in flaws if term in flaw.mechanism]
        for flaw in own:
            regret, gain = flaw.exact_regret.mean, flaw.learned_gain
            if gain.low is not None and gain.high is not None:
                axes.vlines(regret, gain.low, gain.high, colour)
            fill = colour if flaw.detected else "white"
            axes.plot(regret, gain.mean, marker, color=colour, markerfacecolor=fill)
        axes.plot([], [], marker, color=colour, label=term if own else None)
    span = np.geomspace(min(regrets) / 1.5, 1.5 * max(regrets))
    axes.plot(span, span, color=GREY, lw=1, label="all of the regret")
    axes.plot([], [], "o", color=GREY, markerfacecolor="white", label="not detected")
    if limit:
        axes.axvline(limit, color="black", ls=":", label="detection limit")
    axes.axhline(0, color="black", lw=0.6)
    axes.set(xscale="log", ylabel="learned gain")
    axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(min(regrets))))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlim(10 ** np.floor(np.log10(span[0])), 10 ** np.ceil(np.log10(span[-1])))
    axes.set_ylim(top=axes.get_xlim()[1])
    axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return png(axes)
