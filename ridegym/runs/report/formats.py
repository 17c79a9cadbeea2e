"""Figures as text."""

from collections.abc import Callable

from ridegym._tools.inference.intervals import Estimate

NO_EVIDENCE = "A learner's gain of 0 is no evidence by itself: she can miss a small flaw."
LOWER_BOUND = ">= marks a lower bound: the search did not try every strategy."
NONE_FOUND = "none found"


def figure(amount: float) -> str:
    """An amount with two decimals, but only zero is ever shown as zero."""
    return f"{amount:.2f}" if abs(amount) >= 0.01 else f"{amount + 0.0:.2g}"


def rounded(amount: float) -> str:
    """With the digits that a reader can use: 17,206 or 7.80."""
    return (
        f"{amount:,.0f}" if abs(amount) >= 99.995 else figure(0 if abs(amount) < 1e-9 else amount)
    )


def signed(amount: float, show: Callable[[float], str]) -> str:
    """A change, with a plus if it is a rise."""
    return f"+{show(amount)}" if amount > 0 and show(amount) != show(0) else show(amount)


def percent(share: float | None, rounding: Callable[[float], float] = round) -> str:
    """A share to a tenth of a percent, but only none is shown as 0%."""
    if share is None:
        return "n/a"
    tenths = rounding(share * 1000)
    return "<0.1%" if share > 0 and not tenths else f"{tenths / 10:.1f}%"


def interval(estimate: Estimate, show: Callable[[float], str] = figure) -> str:
    if estimate.low is None or estimate.high is None:
        return show(estimate.mean)
    return f"{show(estimate.mean)} [{show(estimate.low)}, {show(estimate.high)}]"


def searched(text: str, amount: float, is_exact: bool) -> str:
    """A search's figure, marked if it is a lower bound. A lower bound of 0 would say nothing."""
    if is_exact:
        return text
    return f">= {text}" if amount else NONE_FOUND
