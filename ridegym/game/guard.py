"""Hold a mechanism to the paper's definition of a feasible one."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridegym._tools.arrays import Bools, Ints
from ridegym._tools.blame import call_user
from ridegym._tools.compiler import compiled, pinned
from ridegym._tools.errors import InputError, quoted, warn
from ridegym._tools.limits import MOST_AMOUNT, MOST_PERIODS
from ridegym._tools.money import TICKS
from ridegym.economy.demand import NO_RIDER, Riders
from ridegym.economy.network import EXIT, Network, within_reach
from ridegym.game.doubts import warn_if_doubtful
from ridegym.game.mechanism import Mechanism, Proxy
from ridegym.game.rules import is_available
from ridegym.game.state import Dispatch, Fleet, Offers, State, extras_set
from ridegym.game.totals import FIRST_NAMED, STANDING

_MOST_TICKS = 2 * MOST_PERIODS * MOST_AMOUNT * TICKS
_PROBLEMS = (
    "is sent to no location",
    "is sent on a trip that ends after the horizon",
    "is idle, yet has a rider, pay or a fee",
    "has a negative fee",
    "is given a rider who does not exist",
    "is given a rider who asked for another trip",
    "is given the same rider as another driver",
)
_NOWHERE, _TOO_FAR, _IDLE, _REWARDED, _NOBODY, _OTHER_TRIP, _SHARED = range(len(_PROBLEMS))
_SOUND = -1


class Guarded(Proxy):
    """Checks each dispatch, because the compiled rules would take a wrong one on trust."""

    checks_itself = True

    def dispatch(self, state: State) -> Dispatch:
        fees, taxes = extras_set.fees, extras_set.taxes
        dispatch = checked_dispatch(self, self.mechanism.dispatch, state)
        for name, was_set in (("fee", extras_set.fees > fees), ("tax", extras_set.taxes > taxes)):
            if was_set and not len(getattr(dispatch.offers, name)):
                warn(
                    f"{self!r} was given a dispatch with a {name}, and returned one with none. To "
                    f"keep it, use _replace() or pass {name}=. To waive it, pass "
                    f"{name}=0 * dispatch.{name}"
                )
        if len(dispatch.total_names) > len(self.total_names):
            warn(
                f"{self!r} hides the running totals {', '.join(dispatch.total_names)} of a "
                "mechanism that it calls, so no driver can play for them. Subclass ridegym.Wrapper"
            )
            dispatch = dispatch._replace(totals=dispatch.offers.totals[:, :FIRST_NAMED].copy())
            dispatch.total_names = ()
        return dispatch

    def recalled(self, state: State, team: Sequence[int] = ()) -> Hashable:
        recalled = call_user(self.mechanism.recalled, state, team)
        try:
            hash(recalled)
        except TypeError:
            raise InputError(f"{self!r}: recall() must return something hashable") from None
        return recalled


def guarded(mechanism: Mechanism) -> Mechanism:
    is_safe = mechanism.checks_itself or mechanism.declared.feasible
    return mechanism if is_safe else Guarded(mechanism)


def checked_dispatch(owner: Mechanism, rule: Callable[[State], Dispatch], state: State) -> Dispatch:
    """What `rule` says of a copy of `state`, in the form that compiled code expects."""
    returned = call_user(rule, given := state.copy())
    try:
        dispatch = _well_formed(state, returned)
    except InputError as error:
        raise InputError(f"{owner!r} at time {state.time}: {error}") from None
    economy, taken = state.economy, np.zeros(state.economy.rider_count, np.bool_)
    driver, problem, is_pay_lost = _vet(
        economy.network, economy.riders, state.fleet, dispatch.offers, taken
    )
    if problem != _SOUND:
        raise InputError(f"{owner!r} at time {state.time}: driver {driver} {_PROBLEMS[problem]}")
    if not owner.promises.feasible:
        warn_if_doubtful(owner, state, dispatch)
        if is_pay_lost:
            warn(
                f"{owner!r} pays a driver who is not available, and that pay is dropped. Pay her "
                "with a dispatch, where state.available is true"
            )
    elif not are_identical(
        (*returned.offers, given.node, given.deviated),
        (*dispatch.offers, state.node, state.deviated),
    ):
        raise InputError(
            f"{owner!r} promises feasible, but at time {state.time} it wrote in the state, made an "
            "offer to a driver who is not available, or returned other than contiguous arrays of "
            "bool and int64. Withdraw the promise"
        )
    return dispatch


def are_identical(arrays: Sequence[Any], models: Sequence[Any]) -> bool:
    """Whether compiled code could take each array for its model."""
    return all(
        isinstance(array, np.ndarray)
        and (array.flags.c_contiguous, array.dtype) == (True, model.dtype)
        and np.array_equal(array, model)
        for array, model in zip(arrays, models, strict=True)
    )


def _well_formed(state: State, dispatch: Dispatch) -> Dispatch:
    """A copy with the right array types."""
    if not isinstance(dispatch, Dispatch):
        raise InputError(f"dispatch() must return a Dispatch, not {quoted(dispatch)}")
    try:
        hash(dispatch.memory)
    except TypeError:
        raise InputError("memory must be immutable and hashable, such as a tuple") from None
    drivers, places = len(state.node), len(state.economy.locations)
    if dispatch.given_standing is not None:
        standing = _checked("standing", dispatch.given_standing, (drivers, STANDING))
        rider = _checked("rider", dispatch.rider, (drivers,))
        dispatch = dispatch._replace(standing=standing, rider=rider)
    offers, by_trip = dispatch.offers, (places, places)
    shapes = {"prices": by_trip, "tax": by_trip, "totals": (drivers, *offers.totals.shape[1:])}
    arrays = (
        _checked(name, value, shapes.get(name, (drivers,)))
        for name, value in zip(Offers._fields, offers, strict=True)
    )
    return Dispatch.of(
        Offers._make(arrays), dispatch.memory, dispatch.total_names, dispatch.announced
    )


def _checked(name: str, value: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    array = np.asarray(value)
    if name in ("fee", "totals", "tax") and array.shape[:1] == (0,):
        return array
    if array.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}")
    return _whole(name, array)


def _whole(name: str, array: NDArray[Any]) -> NDArray[Any]:
    if array.size and array.dtype.kind not in "biu":
        raise InputError(f"{name} must hold whole numbers; money is in ticks, {TICKS} a unit")
    if name == "dispatched":
        return array.astype(np.bool_, order="C")
    whole = array.astype(np.int64, order="C")
    if _is_too_large(whole.ravel(), array.dtype.kind == "u"):
        raise InputError(f"{name} is too large to add up exactly")
    return whole


@compiled
def _is_too_large(values: Ints, was_unsigned: bool) -> bool:
    least = 0 if was_unsigned else -_MOST_TICKS
    for value in values:  # noqa: SIM110 (numba has no any() of a generator)
        if not least <= value <= _MOST_TICKS:
            return True
    return False


@pinned
@compiled
def _vet(
    network: Network, riders: Riders, fleet: Fleet, offers: Offers, taken: Bools
) -> tuple[int, int, bool]:
    """Wipe the offers of those who are not available.

    Returns the first driver with a problem, the problem, and whether any pay was wiped.
    """
    is_pay_lost = False
    for i, node in enumerate(fleet.node):
        if not is_available(network, fleet.time, node):
            is_pay_lost |= offers.payment[i] != 0
            offers.dispatched[i], offers.destination[i] = False, EXIT
            offers.rider[i], offers.payment[i] = NO_RIDER, 0
            offers.fee[i : i + 1] = 0  # A slice, since there may be no fees.
            continue
        problem = _problem(network, riders, node, offers, i, taken)
        if problem != _SOUND:
            return i, problem, is_pay_lost
    return 0, _SOUND, is_pay_lost


@compiled
def _problem(
    network: Network, riders: Riders, node: int, offers: Offers, i: int, taken: Bools
) -> int:
    b, j = offers.destination[i], offers.rider[i]
    if not EXIT <= b < network.places:
        return _NOWHERE
    if not within_reach(network, node, b):
        return _TOO_FAR
    fee = offers.fee[i] if len(offers.fee) else 0
    if not offers.dispatched[i] and (j != NO_RIDER or offers.payment[i] or fee):
        return _IDLE
    if fee < 0:
        return _REWARDED
    if j == NO_RIDER:
        return _SOUND
    if not 0 <= j < len(taken):
        return _NOBODY
    if riders.time[j] * network.places + riders.origin[j] != node or riders.destination[j] != b:
        return _OTHER_TRIP
    was_taken, taken[j] = taken[j], True
    return _SHARED if was_taken else _SOUND
