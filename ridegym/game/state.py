"""What a mechanism sees, and what it decides."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ridegym.arrays import Bools, Ints
from ridegym.economy.model import Economy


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


# Called in every period, and twice as quick as a named tuple's own constructor.
_new = tuple.__new__


class State(NamedTuple):
    """The platform at one time (s_t). Arrays have one entry per driver and are never changed."""

    economy: Economy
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
    def fleet(self) -> Fleet:
        node = np.ascontiguousarray(self.node, np.int64)  # A user may have replaced it.
        return _new(Fleet, (self.time, node, self.economy.undecided_at))

    def copy(self) -> "State":
        """For a user's code, which might write in its arrays."""
        return self._replace(node=self.node.copy(), deviated=self.deviated.copy())

    def location_of(self, driver: int) -> int:
        return int(self.node.item(driver) % len(self.economy.city.locations))

    def ready_at(self, driver: int) -> int:
        return int(self.node.item(driver) // len(self.economy.city.locations))


class Dispatch(NamedTuple):
    """A mechanism's decisions for one period, by driver. Money is in ticks.

    Entries of drivers who are not available are ignored.
    """

    dispatched: Bools
    """False for an idle driver: her destination is the idle rule's, and she is not paid."""
    destination: Ints
    """A location, or EXIT."""
    rider: Ints
    """The rider to pick up, or NO_RIDER."""
    payment: Ints
    """What she is paid if she follows."""
    prices: Ints
    """What a rider pays now, as [origin, destination]."""
    memory: Hashable = None
    """Anything immutable that the mechanism wants back in the next state, such as its plan."""

    @property
    def offers(self) -> Offers:
        return _new(Offers, self[:5])

    def copy(self) -> "Dispatch":
        """With arrays of its own."""
        return self._replace(**{name: a.copy() for name, a in self.offers._asdict().items()})


def initial_state(economy: Economy, seed: int) -> State:
    nobody = np.zeros(economy.driver_count, np.bool_)
    return State(economy, seed, 0, economy.start_nodes, nobody, None)


def blank_prices(state: State) -> Ints:
    places = state.economy.network.places
    return np.empty((places, places), np.int64)


def blank_dispatch(state: State, prices: Ints, memory: Hashable = None) -> Dispatch:
    """Arrays for a compiled rule to fill."""
    drivers = len(state.node)
    return Dispatch(
        np.empty(drivers, np.bool_),
        np.empty(drivers, np.int64),
        np.empty(drivers, np.int64),
        np.empty(drivers, np.int64),
        prices,
        memory,
    )
