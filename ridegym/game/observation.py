"""What the learning driver sees: a flat vector of named fields, documented in docs/environment.md.

All of it is known to the paper's driver. It uses the others' dispatches, which follow from common
knowledge, but not the random moves of idle rivals, and nothing from the exact search.
"""

import math
from typing import NamedTuple

import numpy as np
from gymnasium.spaces import Box

from ridegym.arrays import Bools, Features, Ints, Mask
from ridegym.compiler import compiled, pinned
from ridegym.economy.demand import NO_RIDER, Demand, queue_rate, willing_riders
from ridegym.economy.model import Economy
from ridegym.economy.network import EXIT, OUT_OF_REACH, Network, arc_of, sink_of
from ridegym.errors import whole_number
from ridegym.game.rules import DRIVE, is_available, legal_actions, move_cost
from ridegym.game.state import (
    STREAK,
    STREAK_BONUS,
    STREAK_LENGTH,
    TIMEOUT_AT_STAKE,
    TIMEOUT_LEFT,
    Dispatch,
    Fleet,
    Offers,
    State,
)

OWN_FIELDS = (
    "clock",
    "urgency",
    "number",
    "undecided",
    "exit_cost",
    "offer_dispatched",
    "offer_has_rider",
    "offer_is_exit",
    "offer_payment",
    "offer_cost",
    "offer_periods",
)
LOCATION_FIELDS = (
    "here",
    "offer_destination",
    "travel_time",
    "trip_cost",
    "price",
    "drivers_now",
    "idle_now",
    "arrival_rivals_before",
    "arrival_rivals_after",
    "arrival_riders",
    "arrival_rate",
    "arrival_trip_periods",
    "next_rivals",
    "next_riders",
    "next_rate",
)
STAKE_FIELDS = (
    "streak",
    "streak_to_go",
    "streak_bonus",
    "timeout_left",
    "timeout_at_stake",
    "fee_at_stake",
)
"""Version 1 has these after all the fields of version 0."""
VERSIONS = (0, 1)
_OWN, _PER_LOCATION = len(OWN_FIELDS), len(LOCATION_FIELDS)
_BOUND = 40.0  # Above asinh of any amount within the limits.

# The columns of the scratch array that counts rivals by node.
_BEFORE, _AFTER, _IDLE = range(3)


def checked_version(version: object) -> int:
    return whole_number("observation_version", version, most=VERSIONS[-1])


def field_names(locations: tuple[str, ...], version: int) -> tuple[str, ...]:
    by_location = (f"{field}[{name}]" for name in locations for field in LOCATION_FIELDS)
    return (*OWN_FIELDS, *by_location, *STAKE_FIELDS * version)


def observation_size(places: int, version: int = 0) -> int:
    return _OWN + places * _PER_LOCATION + len(STAKE_FIELDS) * version


def version_of(shape: tuple[int, ...] | None, places: int, team: int = 1) -> int:
    """The version that a model with this input was trained on; 0 if it is none of them."""
    return next((v for v in VERSIONS if shape == (team * observation_size(places, v),)), 0)


def observation_space(size: int) -> "Box[np.float32]":
    return Box(-_BOUND, _BOUND, (size,), np.float32)


def repeats_accepting(features: Features, actions: int) -> Bools:
    """By row and action, whether it is the offered move by hand, which is the same as accepting."""
    is_empty = features[:, [OWN_FIELDS.index("offer_has_rider")]] == 0
    first = _OWN + LOCATION_FIELDS.index("offer_destination")
    by_place = features[:, first::_PER_LOCATION][:, : actions - DRIVE]
    exits = features[:, [OWN_FIELDS.index("offer_is_exit")]]
    repeats: Bools = is_empty & (np.hstack([np.zeros_like(exits), exits, by_place]) != 0)
    return repeats


class View(NamedTuple):
    """A row of features, and one of legal actions, for each of several drivers."""

    features: Features
    masks: Mask


class Lens(NamedTuple):
    """What observing needs besides the game: the unit of money, and scratch for counting."""

    scale: float
    counts: Ints


def blank_view(rows: int, places: int, version: int) -> View:
    features = np.empty((rows, observation_size(places, version)), np.float32)
    return View(features, np.empty((rows, DRIVE + places), np.int8))


class Observer:
    def __init__(self, economy: Economy, version: int) -> None:
        self._version = version
        self._counts = blank_counts(economy.network)

    def observe(self, state: State, dispatch: Dispatch, drivers: Ints) -> View:
        network, demand = state.economy.network, state.economy.demand
        lens = Lens(state.economy.money_scale, self._counts)
        view = blank_view(len(drivers), network.places, self._version)
        _observe_each(network, demand, state.fleet, dispatch.offers, drivers, lens, view)
        return view


@pinned
@compiled
def _observe_each(
    network: Network,
    demand: Demand,
    fleet: Fleet,
    offers: Offers,
    drivers: Ints,
    lens: Lens,
    view: View,
) -> None:
    for k, i in enumerate(drivers):
        observe(network, demand, fleet, offers, i, lens, view.features[k])
        legal_actions(network, fleet.time, fleet.node[i], view.masks[k])


def blank_counts(network: Network) -> Ints:
    return np.empty((len(network.link_start) - 1, 3), np.int64)


@compiled
def _squash(x: float) -> float:
    """asinh: about x up to 1, and logarithmic beyond."""
    return math.copysign(math.log(abs(x) + math.sqrt(x * x + 1.0)), x) if x else 0.0


@compiled
def observe(
    network: Network,
    demand: Demand,
    fleet: Fleet,
    offers: Offers,
    driver: int,
    lens: Lens,
    out: Features,
) -> None:
    """Fill `out`, in the order of the fields.

    Until she is available it shows only where and when she will be; after her day, only the clock.
    """
    (time, node, undecided_at), (scale, counts) = fleet, lens
    out[:] = 0
    out[0] = time / network.horizon
    here, offered = node[driver], offers.destination[driver]
    if here >= network.horizon * network.places:
        return
    undecided = here == undecided_at[driver]
    out[1] = 1 / (network.horizon - time)
    out[2] = driver / len(node)
    out[3] = undecided
    _observe_stakes(offers, driver, scale, out[_OWN + network.places * _PER_LOCATION :])
    if not is_available(network, time, here):
        fields = out[_OWN + here % network.places * _PER_LOCATION :]
        fields[0], fields[2] = 1, _squash(here // network.places - time)
        return
    out[4] = _squash(move_cost(network, here, EXIT, undecided) / scale)
    out[5] = offers.dispatched[driver]
    out[6] = offers.rider[driver] != NO_RIDER
    out[7] = offered == EXIT
    out[8] = _squash(offers.payment[driver] / scale)
    out[9] = _squash(move_cost(network, here, offered, undecided) / scale)
    out[10] = _squash(network.periods[arc_of(network, here, offered)])

    _count_rivals(network, fleet, offers, driver, counts)
    crowd, first = len(node) / network.places, time * network.places
    for b in range(network.places):
        fields, arc = out[_OWN + b * _PER_LOCATION :], arc_of(network, here, b)
        fields[0] = first + b == here
        fields[1] = b == offered
        fields[5] = _squash((counts[first + b, _BEFORE] + counts[first + b, _AFTER]) / crowd)
        fields[6] = _squash(counts[first + b, _IDLE] / crowd)
        if network.head[arc] != OUT_OF_REACH:
            fields[2] = _squash(network.periods[arc])
            fields[3] = _squash(network.cost[arc] / scale)
            fields[4] = _squash(offers.prices[here - first, b] / scale)
            _observe_arrival(network, demand, network.head[arc], lens, crowd, fields)


@compiled
def _observe_stakes(offers: Offers, driver: int, scale: float, fields: Features) -> None:
    if len(fields) and len(offers.standing):
        standing = offers.standing[driver]
        fields[0] = _squash(standing[STREAK])
        fields[1] = _squash(standing[STREAK_LENGTH] - standing[STREAK])
        fields[2] = _squash(standing[STREAK_BONUS] / scale)
        fields[3] = _squash(standing[TIMEOUT_LEFT])
        fields[4] = _squash(standing[TIMEOUT_AT_STAKE])
    if len(fields) and len(offers.fee):
        fields[5] = _squash(offers.fee[driver] / scale)


@compiled
def _count_rivals(
    network: Network, fleet: Fleet, offers: Offers, driver: int, counts: Ints
) -> None:
    """Count each rival where she is next available, and where her dispatch, if any, takes her."""
    time, node, _ = fleet
    for later in range(time * network.places, len(counts)):
        counts[later, _BEFORE] = counts[later, _AFTER] = counts[later, _IDLE] = 0
    for i in range(len(node)):
        if i == driver:
            continue
        side = _BEFORE if i < driver else _AFTER
        counts[node[i], side] += 1
        if is_available(network, time, node[i]):
            if offers.dispatched[i]:
                counts[network.head[arc_of(network, node[i], offers.destination[i])], side] += 1
            else:
                counts[node[i], _IDLE] += 1


@compiled
def _observe_arrival(
    network: Network, demand: Demand, node: int, lens: Lens, crowd: float, fields: Features
) -> None:
    """The market that she would meet at `node`, and the one at that place a period later."""
    scale, counts = lens
    before, after = counts[node, _BEFORE], counts[node, _AFTER]
    willing = willing_riders(demand, node)
    fields[7] = _squash(before / crowd)
    fields[8] = _squash(after / crowd)
    fields[9] = _squash(willing / crowd)
    fields[10] = _squash(queue_rate(demand, node, before + after + 1) / scale)
    if before < willing:
        next_destination = demand.queue_destination[demand.queue_start[node] + before]
        fields[11] = _squash(network.periods[arc_of(network, node, next_destination)])
    later = node + network.places
    if later < sink_of(network):
        rivals = counts[later, _BEFORE] + counts[later, _AFTER]
        fields[12] = _squash(rivals / crowd)
        fields[13] = _squash(willing_riders(demand, later) / crowd)
        fields[14] = _squash(queue_rate(demand, later, rivals + 1) / scale)
