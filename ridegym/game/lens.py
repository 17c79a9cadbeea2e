"""The units of an observation, and the scratch in which it is worked out."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ridegym._tools.arrays import Features, Floats, Ints
from ridegym._tools.compiler import compiled, inlined, unsigned
from ridegym._tools.limits import MOST_PERIODS
from ridegym.economy.model import Economy

# The columns of the counts of rivals by node: numbered before her or after, and the idle of each.
BEFORE, AFTER, IDLE_BEFORE, IDLE_AFTER = range(COUNTS := 4)
_SLOTS, _ODD = 128, 0x9E3779B1


class Lens(NamedTuple):
    """What observing needs besides the game."""

    scale: float
    """The unit of money."""
    crowd: float
    """The unit of counts: drivers for each location."""
    plan_size: int
    """How many entries at the observation's end are the announced plan's."""
    squashed: Features
    """Small counts in row 0, and periods in row 1: logarithms would be most of the work."""
    counts: Ints
    """Scratch: rivals by node."""
    recent: Floats
    """Scratch: pairs of an amount and its squashed value."""
    sent: Ints
    """Scratch: rivals who are dispatched now, as [origin, destination]."""
    taxed: Ints
    """Scratch: prices with their tax."""


def make_lens(economy: Economy, plan_size: int) -> Lens:
    """With a plan, which is in version 3, the unit of money is fixed for the day."""
    places = len(economy.locations)
    scale = economy.day_scale if plan_size else economy.money_scale
    crowd, sent = economy.driver_count / places, np.empty((places, places), np.int64)
    counts = np.empty((len(economy.network.link_start) - 1, COUNTS), np.int64)
    scratch = counts, np.zeros((_SLOTS, 2)), sent, np.empty_like(sent)
    return Lens(scale, crowd, plan_size, _squashed(crowd), *scratch)


@lru_cache(maxsize=8)
def _squashed(crowd: float) -> Features:
    units = max(crowd, 1e-9), 1.0
    return np.array([[squash(n / u) for n in range(MOST_PERIODS + 1)] for u in units], np.float32)


@compiled
def squash(x: float) -> float:
    """asinh: about x up to 1, and logarithmic beyond."""
    return math.copysign(math.log(abs(x) + math.sqrt(x * x + 1.0)), x) if x else 0.0


@inlined
def as_money(lens: Lens, ticks: float) -> float:
    """Few amounts are distinct, so recent ones are looked up."""
    amount, slot = ticks / lens.scale, unsigned(int(ticks) * _ODD >> 32 & _SLOTS - 1)
    if lens.recent[slot, 0] != amount:
        lens.recent[slot, 0], lens.recent[slot, 1] = amount, squash(amount)
    return float(lens.recent[slot, 1])


@compiled
def as_count(lens: Lens, count: int) -> float:
    if count <= MOST_PERIODS:
        return float(lens.squashed[0, unsigned(count)])
    return squash(count / lens.crowd)
