"""The names and the layout of an observation's entries. docs/environment.md explains each."""

import itertools
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box

from ridegym._tools.arrays import Bools, Features, Ints
from ridegym._tools.errors import true_or_false, unknown, whole_number
from ridegym.game.rules import DRIVE
from ridegym.game.totals import MOST_NAMED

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
OUTLOOK_FIELDS = (
    "rivals_before_now",
    "idle_before_now",
    "sent_from_here",
    "price_within",
    "arrival_paying",
    "arrival_leaving",
    "next_paying",
    "next_leaving",
    "next_rivals_before",
    "next_rivals_after",
    "later_paying",
    "later_leaving",
    "later_rivals_before",
    "later_rivals_after",
)
"""Version 1 has all of version 0, then the stakes, and then these for each location."""
FAR_LEADS = range(3, 15)
FAR_FIELDS = tuple(f"{who}_in_{lead}" for lead in FAR_LEADS for who in ("paying", "leaving"))
"""Version 2 has all of version 1, and then these for each location."""
OWN_PLAN_FIELDS = ("plan_earnings", "plan_extra", "plan_riders", "plan_worth_here")
PLAN_FIELDS = (
    "plan_worth",
    "plan_drivers",
    "plan_drivers_before",
    "plan_empty",
    "plan_first_extra",
    "plan_periods_apart",
    "plan_gain",
    "plan_gain_if_earlier",
    "plan_gain_if_later",
)
"""Version 3 has all of version 2, then her own part in the plan, and then these for each location.

They come to no multiple of PER_TOTAL, so the length of an observation still tells its version.
"""
VERSIONS = (0, 1, 2, 3)
_TOTAL_ENDINGS = ("", "_if_accepted", "_if_declined")
"""Versions 1 and 2 end with these for each running total that the rule names."""
PER_TOTAL = len(_TOTAL_ENDINGS)
TAKEN_NAMES = (
    *OWN_FIELDS,
    *LOCATION_FIELDS,
    *STAKE_FIELDS,
    *OUTLOOK_FIELDS,
    *FAR_FIELDS,
    *OWN_PLAN_FIELDS,
    *PLAN_FIELDS,
)
_BLOCKS = LOCATION_FIELDS, OUTLOOK_FIELDS, FAR_FIELDS
"""By version, the fields that it adds for each location, before any totals."""
OWN, STAKES, PER_LOCATION, PER_OUTLOOK, PER_FAR = map(len, (OWN_FIELDS, STAKE_FIELDS, *_BLOCKS))
_BOUND = 40.0  # Above asinh of any amount within the limits.


def checked_version(version: object) -> int:
    return whole_number("observation_version", version, most=VERSIONS[-1])


def _own_fields(version: int) -> tuple[str, ...]:
    return OWN_FIELDS + STAKE_FIELDS if version > 0 else OWN_FIELDS


def _place_fields(version: int) -> tuple[str, ...]:
    return tuple(field for block in _BLOCKS[: version + 1] for field in block)


def total_fields(names: Sequence[str]) -> tuple[str, ...]:
    return tuple(name + ending for name in names for ending in _TOTAL_ENDINGS)


def _at_each(locations: Sequence[str], fields: Sequence[str]) -> list[str]:
    return [f"{field}[{name}]" for name in locations for field in fields]


class Layout(NamedTuple):
    """The form in which an observation is given."""

    version: int = 0
    by_place: bool = False
    """If so, it is a table with a row for each location. Otherwise it is a flat vector."""
    totals: tuple[str, ...] = ()
    """The names of the running totals that it shows."""

    @classmethod
    def checked(cls, version: object, by_place: object = False) -> "Layout":
        return cls(checked_version(version), true_or_false("by_place", by_place))

    @classmethod
    @lru_cache(maxsize=32)
    def of_shape(cls, shape: tuple[int, ...] | None, places: int, team: int = 1) -> "Layout":
        """The one that a model with this input was trained on; the first if it is none of them."""
        for version, count in _VERSIONS_AND_TOTALS:
            flat = cls(version, totals=tuple(f"total_{k}" for k in range(count)))
            if shape == (team * flat.size(places),):
                return flat
            if shape and shape[1:] == (len(flat.columns),):
                return flat._replace(by_place=True)
        return cls()

    def with_totals(self, names: tuple[str, ...]) -> "Layout":
        """For a rule that names these totals. Version 0 shows nothing that is at stake."""
        return Layout(self.version, self.by_place, names if self.version else ())

    @property
    def shows_plan(self) -> bool:
        """If so, its unit of money is also fixed for the day."""
        return self.version >= 3

    def size(self, places: int) -> int:
        """Of the flat vector."""
        totals = PER_TOTAL * len(self.totals)
        return observation_size(places, self.version) + totals + self.plan_size(places)

    def plan_size(self, places: int) -> int:
        return len(OWN_PLAN_FIELDS) + places * len(PLAN_FIELDS) if self.shows_plan else 0

    @property
    def place_fields(self) -> tuple[str, ...]:
        """Those that there is one of for each location."""
        return _place_fields(self.version) + (PLAN_FIELDS if self.shows_plan else ())

    def fields(self, locations: tuple[str, ...]) -> tuple[str, ...]:
        """The names of the flat vector's entries."""
        first, *later = (_at_each(locations, block) for block in _BLOCKS[: self.version + 1])
        stakes, totals = _own_fields(self.version)[OWN:], total_fields(self.totals)
        plan = (*OWN_PLAN_FIELDS, *_at_each(locations, PLAN_FIELDS)) if self.shows_plan else ()
        return (*OWN_FIELDS, *first, *stakes, *itertools.chain(*later), *totals, *plan)

    @property
    def columns(self) -> tuple[str, ...]:
        """Of the table: her own fields, those of the row's location, her totals and the plan's."""
        plan = OWN_PLAN_FIELDS + PLAN_FIELDS if self.shows_plan else ()
        fields = _own_fields(self.version) + _place_fields(self.version)
        return fields + total_fields(self.totals) + plan

    def names(self, locations: tuple[str, ...]) -> tuple[str, ...]:
        """Of the entries, or of the columns."""
        return self.columns if self.by_place else self.fields(locations)

    def space(self, places: int) -> "Box[np.float32]":
        if self.by_place:
            return observation_space(places, len(self.columns))
        return observation_space(self.size(places))

    def arranged(self, features: Features, places: int) -> Features:
        """Flat observations, along the last axis, in this layout."""
        if self.by_place:
            return features.take(entries_by_place(places, self), axis=-1)
        return features


_VERSIONS_AND_TOTALS = (0, 0), *itertools.product(VERSIONS[1:], range(MOST_NAMED + 1))


@lru_cache(maxsize=8)
def entries_by_place(places: int, layout: Layout) -> Ints:
    """For each row and column of the observation by place, its entry in the flat one."""
    labels, columns = tuple(map(str, range(places))), layout.columns
    numbers = {name: k for k, name in enumerate(layout.fields(labels))}
    return np.array([[numbers.get(f"{c}[{a}]", numbers.get(c)) for c in columns] for a in labels])


@lru_cache(maxsize=8)
def _field_numbers(
    locations: tuple[str, ...], shape: tuple[int, ...], rule_totals: tuple[str, ...]
) -> dict[str, int]:
    """By name, where each entry is if an observation of this shape is read row by row."""
    layout = Layout.of_shape(shape, len(locations))
    layout = layout._replace(totals=rule_totals[: len(layout.totals)])
    names = layout.fields(locations)
    entries = layout.arranged(np.arange(len(names), dtype=np.float32), len(locations))
    return {names[int(entry)]: k for k, entry in enumerate(entries.ravel())}


class Observation(np.ndarray[Any, np.dtype[np.float32]]):
    """One driver's observation: an array whose entries can also be read by name.

    `observation["price[B]"]` is one entry, and `observation["price"]` has one for each location.
    """

    _numbers: dict[str, int]

    @classmethod
    def of(
        cls, features: Features, locations: tuple[str, ...], totals: tuple[str, ...] = ()
    ) -> "Observation":
        observation = features.view(cls)
        observation._numbers = _field_numbers(locations, features.shape, totals)
        return observation

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            numbers = self._numbers[key] if key in self._numbers else self._at_each_location(key)
            return self.view(np.ndarray).take(numbers)
        return self.view(np.ndarray)[key]

    def _at_each_location(self, field: str) -> list[int]:
        numbers = [k for name, k in self._numbers.items() if name.startswith(f"{field}[")]
        if not numbers:
            raise unknown("field of the observation", field, self._numbers)
        return numbers

    def __array_finalize__(self, source: Any) -> None:
        is_copy = isinstance(source, Observation) and source.shape == self.shape
        self._numbers = source._numbers if is_copy else {}

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """Whatever is computed from it is a plain array or number."""
        return array[()] if return_scalar else array.view(np.ndarray)


@lru_cache(maxsize=64)
def observation_size(places: int, version: int = 0) -> int:
    """Without totals or the plan."""
    return len(_own_fields(version)) + places * len(_place_fields(version))


def places_in(size: int, layout: Layout) -> int:
    """The number of locations in a flat observation of this size."""
    return (size - layout.size(0)) // len(layout.place_fields)


def observation_space(*shape: int) -> "Box[np.float32]":
    return Box(-_BOUND, _BOUND, shape, np.float32)


def repeats_accepting(features: Features, actions: int) -> Bools:
    """By row and action, whether it is the offered move by hand, which is the same as accepting."""
    is_empty = features[:, [OWN_FIELDS.index("offer_has_rider")]] == 0
    first = OWN + LOCATION_FIELDS.index("offer_destination")
    by_place = features[:, first::PER_LOCATION][:, : actions - DRIVE]
    exits = features[:, [OWN_FIELDS.index("offer_is_exit")]]
    repeats: Bools = is_empty & (np.hstack([np.zeros_like(exits), exits, by_place]) != 0)
    return repeats
