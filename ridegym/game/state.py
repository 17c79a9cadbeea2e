"""What a mechanism sees, and what it decides."""

import threading
from collections.abc import Hashable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy import ascontiguousarray, empty, zeros

from ridegym._tools.arrays import BOOL, INT, Bools, Features, Ints
from ridegym.economy.beliefs import Day
from ridegym.economy.model import Economy
from ridegym.game.lens import Lens
from ridegym.game.totals import NO_TOTALS, STANDING, standing_of, with_standing


class Fleet(NamedTuple):
    """Where the drivers are at one time, as compiled code takes it."""

    time: int
    node: Ints
    undecided_at: Ints


class Offers(NamedTuple):
    """The arrays of a Dispatch, as compiled code takes them."""

    dispatched: Bools
    destination: Ints
    rider: Ints
    payment: Ints
    prices: Ints
    fee: Ints
    """Empty if there are none, as are `totals` and `tax`."""
    totals: Ints
    tax: Ints


_NO_EXTRAS = zeros(0, INT), NO_TOTALS, zeros((0, 0), INT)

# Called in every period, and twice as quick as a named tuple's own constructor.
quickly = tuple.__new__


class State(NamedTuple):
    """The platform at one time (s_t). Arrays have one entry per driver and are never changed."""

    economy: Economy
    """Under a forecast, what is believed now: later riders are the forecast's."""
    seed: int
    """Fixes every random draw of the episode."""
    time: int
    node: Ints
    """The node at which each driver is next available; the sink once she has gone."""
    deviated: Bools
    """Who did other than she was told in the period that has just ended."""
    memory: Hashable
    """The `memory` of the last dispatch, or None at the start."""

    @property
    def ready(self) -> Ints:
        """The time at which each driver is next available; past the horizon once she has gone."""
        return self.node // len(self.economy.locations)

    @property
    def location(self) -> Ints:
        """The location at which each driver is next available."""
        return self.node % len(self.economy.locations)

    @property
    def available(self) -> Bools:
        """Who has a decision to make now."""
        return np.equal(self.ready, self.time)

    @property
    def undecided(self) -> Bools:
        """Who has yet to enter, and can still stay out for nothing."""
        return np.equal(self.node, self.economy.undecided_at)

    @property
    def surprised(self) -> bool:
        """Whether riders are not as forecast, or a wrapper has just sent a driver elsewhere."""
        return self.economy.surprise == self.time

    @property
    def fleet(self) -> Fleet:
        node = ascontiguousarray(self.node, INT)  # A user may have replaced it.
        return quickly(Fleet, (self.time, node, self.economy.undecided_at))

    def copy(self) -> "State":
        """For a user's code, which might write in its arrays."""
        return self._replace(node=self.node.copy(), deviated=self.deviated.copy())

    def location_of(self, driver: int) -> int:
        return int(self.node.item(driver) % len(self.economy.city.locations))

    def ready_at(self, driver: int) -> int:
        return int(self.node.item(driver) // len(self.economy.city.locations))


class Announcement(Protocol):
    """What a platform has said of the rest of the day."""

    def describe(
        self, state: State, offers: Offers, drivers: Ints, lens: Lens, features: Features
    ) -> None:
        """Fill in the plan's fields, in a row of `features` for each driver."""


class _ExtrasSet(threading.local):
    fees = taxes = 0


extras_set = _ExtrasSet()
"""How often this thread has given a dispatch a fee or a tax, which shows when one is then lost."""


class _SixFields(NamedTuple):
    dispatched: Bools
    """False for an idle driver: her destination is the idle rule's, and she is not paid."""
    destination: Ints
    """A location, or EXIT."""
    rider: Ints
    """The rider to pick up, or NO_RIDER."""
    payment: Ints
    """What she is paid if she follows."""
    prices: Ints
    """What a rider pays now, before any tax, as [origin, destination]."""
    memory: Hashable = None
    """Anything immutable that the mechanism wants back in the next state, such as its plan."""


class Dispatch(_SixFields):
    """A mechanism's decisions for one period, by driver. Money is in ticks.

    Entries of drivers who are not available are ignored. It is a tuple of six fields. `fee`,
    `standing` and `tax` go by keyword only, so that programs which unpack those six keep working.
    """

    total_names: tuple[str, ...] = ()
    """Of the running totals that come after the streak and the time-out."""
    announced: Announcement | None = None
    """The plan in force, if the mechanism has one."""
    given_standing: Any = None
    """One that a user's code gave, or has read and may have changed. It overrides the totals."""
    _extras: tuple[Ints, ...] = _NO_EXTRAS

    def __new__(
        cls, *fields: Any, fee: Any = None, standing: Any = None, tax: Any = None, **named: Any
    ) -> Self:
        return super().__new__(cls, *fields, **named)._with_extras(fee, None, tax, standing)

    @property
    def fee(self) -> Ints:
        """What she pays if she does not follow. Set it with `_replace(fee=...)`."""
        fee = self._extras[0]
        return fee if np.size(fee) else _zeros(len(self.rider))

    @property
    def standing(self) -> Ints:
        """By driver, what she is shown of her streak and time-out: see STANDING."""
        if self.given_standing is None and len(self._extras[1]):
            self.given_standing = standing_of(self._extras[1])
        standing: Ints | None = self.given_standing
        return _zeros(len(self.rider), STANDING) if standing is None else standing

    @property
    def tax(self) -> Ints:
        """What a rider pays besides the price, as [origin, destination]. No driver gets it."""
        tax = self._extras[2]
        return tax if np.size(tax) else _zeros(*np.shape(self.prices))

    @property
    def has_stakes(self) -> bool:
        return bool(len(self.offers.fee) or len(self.offers.totals))

    @property
    def offers(self) -> Offers:
        if self.given_standing is None:
            return quickly(Offers, self[:5] + self._extras)
        fee, totals, tax = self._extras
        return Offers(*self[:5], fee, with_standing(totals, self.given_standing, self.rider), tax)

    @classmethod
    def of(
        cls,
        offers: Offers,
        memory: Hashable,
        total_names: tuple[str, ...],
        announced: Announcement | None,
    ) -> "Dispatch":
        dispatch = quickly(cls, (*offers[:5], memory))
        dispatch.total_names, dispatch.announced = total_names, announced
        return dispatch._with_extras(*(array if len(array) else None for array in offers[5:]))

    def copy(self) -> "Dispatch":
        """With arrays of its own."""
        offers = Offers._make(array.copy() for array in self.offers)
        return Dispatch.of(offers, self.memory, self.total_names, self.announced)

    def _replace(
        self,
        *,
        fee: Any = None,
        totals: Ints | None = None,
        tax: Any = None,
        standing: Any = None,
        **changes: Any,
    ) -> Self:
        new = super()._replace(**changes)
        vars(new).update(vars(self))
        return new._with_extras(fee, totals, tax, standing)

    def _with_extras(self, fee: Any, totals: Ints | None, tax: Any, standing: Any = None) -> Self:
        if fee is not None or totals is not None or tax is not None:
            old_fee, old_totals, old_tax = self._extras
            extras_set.fees += fee is not None
            extras_set.taxes += tax is not None
            self._extras = (
                old_fee if fee is None else fee,
                old_totals if totals is None else totals,
                old_tax if tax is None else tax,
            )
        if standing is not None or totals is not None:
            self.given_standing = standing if np.size(standing) else None
        return self


def _zeros(*shape: int) -> Ints:
    """Read-only, because what is written in a stand-in would be lost."""
    return np.broadcast_to(np.int64(0), shape)


def initial_state(economy: Economy, seed: int) -> State:
    nobody = zeros(economy.driver_count, BOOL)
    return State(economy, seed, 0, economy.start_nodes, nobody, None)


def revealed(state: State, day: Day | None) -> State:
    """With what has become known by the state's time. Only the real clock may call this."""
    if day is None:
        return state
    fields: tuple[Any, ...] = day.at(state.time), *state[1:]
    return quickly(State, fields)


def blank_dispatch(state: State, memory: Hashable = None) -> Dispatch:
    """Arrays for a compiled rule to fill."""
    drivers, places = len(state.node), state.economy.network.places
    dispatched, destination = empty(drivers, BOOL), empty(drivers, INT)
    rider, payment, prices = empty(drivers, INT), empty(drivers, INT), empty((places, places), INT)
    return quickly(Dispatch, (dispatched, destination, rider, payment, prices, memory))
