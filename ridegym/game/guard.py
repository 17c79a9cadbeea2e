"""Hold a user's mechanism to the paper's definition of a feasible one."""

from collections.abc import Hashable

import numpy as np

from ridegym.arrays import Bools
from ridegym.economy.demand import NO_RIDER
from ridegym.economy.network import EXIT, OUT_OF_REACH
from ridegym.errors import InputError, quoted
from ridegym.game.mechanism import Mechanism
from ridegym.game.state import Dispatch, State
from ridegym.limits import MOST_AMOUNT, MOST_PERIODS
from ridegym.money import TICKS


class Guarded(Mechanism):
    """Checks each dispatch, because the compiled rules would take a wrong one on trust."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.counts_suffice = mechanism.counts_suffice

    def dispatch(self, state: State) -> Dispatch:
        own_copy = state._replace(node=state.node.copy(), deviated=state.deviated.copy())
        dispatch = self.mechanism.dispatch(own_copy)
        try:
            dispatch = _well_formed(state, dispatch)
            _check_feasible(state, dispatch)
        except InputError as error:
            raise InputError(f"{self!r} at time {state.time}: {error}") from None
        return dispatch

    def recall(self, state: State) -> Hashable:
        return self.mechanism.recall(state)

    def __repr__(self) -> str:
        return repr(self.mechanism)


def _well_formed(state: State, dispatch: Dispatch) -> Dispatch:
    """A copy with the array types that compiled code expects, and no offers to the unavailable."""
    if not isinstance(dispatch, Dispatch):
        raise InputError(f"dispatch() must return a Dispatch, not {quoted(dispatch)}")
    try:
        hash(dispatch.memory)
    except TypeError:
        raise InputError("memory must be immutable and hashable, such as a tuple") from None
    arrays, places = [], len(state.economy.locations)
    for name, value in zip(Dispatch._fields[:5], dispatch, strict=False):
        array, shape = np.asarray(value), (places, places) if name == "prices" else state.node.shape
        if array.shape != shape:
            raise InputError(f"{name} must have the shape {shape}, not {array.shape}")
        if array.size and array.dtype.kind not in "biu":
            raise InputError(f"{name} must hold whole numbers; money is in ticks, {TICKS} a unit")
        if np.abs(array.astype(float)).max(initial=0) > 2 * MOST_PERIODS * MOST_AMOUNT * TICKS:
            raise InputError(f"{name} is too large to add up exactly")
        arrays.append(array.astype(np.int64, order="C"))
    dispatched, destination, rider, payment, prices = arrays
    here = state.available
    return Dispatch(
        here & (dispatched != 0),
        np.where(here, destination, EXIT),
        np.where(here, rider, NO_RIDER),
        np.where(here, payment, 0),
        prices,
        dispatch.memory,
    )


def _check_feasible(state: State, dispatch: Dispatch) -> None:
    network, riders = state.economy.network, state.economy.riders
    dispatched, destination, rider, payment = dispatch[:4]
    _refuse((destination < EXIT) | (destination >= network.places), "is sent to no location")
    arcs = np.where(state.available, state.node * (network.places + 1) + destination + 1, 0)
    _refuse(network.head[arcs] == OUT_OF_REACH, "is sent on a trip that ends after the horizon")
    _refuse(~dispatched & ((rider != NO_RIDER) | (payment != 0)), "is idle, yet has a rider or pay")
    _refuse((rider < NO_RIDER) | (rider >= len(riders.time)), "is given a rider who does not exist")

    carries, wrong = rider != NO_RIDER, np.zeros_like(dispatched)
    j = rider[carries]
    starts = riders.time[j] * network.places + riders.origin[j]
    wrong[carries] = (starts != state.node[carries]) | (
        riders.destination[j] != destination[carries]
    )
    _refuse(wrong, "is given a rider who asked for another trip")
    wrong[carries] = np.bincount(j)[j] > 1
    _refuse(wrong, "is given the same rider as another driver")


def _refuse(drivers: Bools, problem: str) -> None:
    if drivers.any():
        raise InputError(f"driver {drivers.argmax()} {problem}")
