"""The paper's worked examples, as the content of economy files."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ridegym.economy.schema import LEAVING_TIMES, PATIENT_RIDERS


class Example(NamedTuple):
    about: str
    content: dict[str, Any]


def _content(
    horizon: int,
    travel_time: list[list[int]],
    drivers: list[dict[str, Any]],
    riders: Sequence[tuple[str, int, float]],
    trip_cost: int = 0,
    exit_cost: int = 0,
) -> dict[str, Any]:
    """Locations are A, B, ..., and a rider is (origin and destination, time, value)."""
    return {
        "horizon": horizon,
        "locations": list("ABC"[: len(travel_time)]),
        "travel_time": travel_time,
        "trip_cost_per_period": trip_cost,
        "exit_cost_per_period": exit_cost,
        "drivers": drivers,
        "riders": [
            {"origin": trip[0], "destination": trip[1], "time": time, "value": value}
            for trip, time, value in riders
        ],
    }


def _at(*locations: str) -> list[dict[str, Any]]:
    return [{"location": location} for location in locations]


_NEIGHBOURS = [[1, 1], [1, 1]]
_TWO_APART = [[1, 2], [2, 1]]
_TWO_SHORT_OR_ONE_LONG = [("AA", 0, 5), ("AA", 1, 6), ("AB", 0, 8)]
_EPSILON = 0.01

# Numbered as in the paper, where the Super Bowl is Example 2.
EXAMPLES = {
    "super-bowl": Example(
        "Example 2: a game ends at C, and myopic pricing has sent the drivers away.",
        _content(
            3,
            [[1, 1, 2], [1, 1, 1], [2, 1, 1]],
            _at("C", "C", "B"),
            [
                *[("CB", 0, 20), ("CB", 0, 30), ("BC", 0, 10), ("BA", 0, 20), ("BB", 1, 20)],
                *[("CB", 1, 100), ("CA", 1, 100), ("CA", 1, 90), ("CA", 1, 80)],
            ],
            trip_cost=10,
            exit_cost=5,
        ),
    ),
    "example-1": Example(
        "One driver, not yet entered, has two short trips or one long one.",
        _content(
            2,
            _TWO_APART,
            [{"location": "A", "entered": False}],
            _TWO_SHORT_OR_ONE_LONG,
            trip_cost=2,
            exit_cost=1,
        ),
    ),
    "example-3": Example(
        "Replanning every period invites a deviation; no mechanism makes following dominant.",
        _content(
            2, _NEIGHBOURS, _at("B", "A"), [("BB", 1, 8), ("AA", 1, 6), ("AA", 1, 5), ("AA", 1, 4)]
        ),
    ),
    "example-4": Example(
        "Driver-optimal plans and dynamic VCG reward a driver who holds back.",
        _content(
            3,
            [[1, 2, 2], [2, 1, 1], [2, 1, 1]],
            _at("B", "B"),
            # The paper's list has the third rider at time 1, where nobody could reach her.
            [("CC", 1, 1), ("CC", 2, 5), ("AA", 2, 1)],
        ),
    ),
    "example-5": Example(
        "The core fixes a driver's total pay; equilibrium also fixes its timing.",
        _content(2, [[1]], _at("A"), [("AA", 0, 4), ("AA", 0, 4), ("AA", 1, 4), ("AA", 1, 4)]),
    ),
    "example-8": Example(
        "Riders' VCG prices are no equilibrium, and a rider gains by misreporting.",
        _content(2, _TWO_APART, _at("A"), _TWO_SHORT_OR_ONE_LONG),
    ),
    "example-9": Example(
        "At riders' VCG prices, the driver gains by relocating.",
        _content(
            2, _NEIGHBOURS, _at("A"), [("AA", 0, 5), ("AA", 1, 6), ("BB", 1, 8), ("BB", 1, 8)]
        ),
    ),
    "example-10": Example(
        "A driver who need not enter as she reported gains by a false report.",
        _content(
            3,
            _NEIGHBOURS,
            [{"location": "A"}, {"location": "B", "time": 2}],
            [("BB", 1, 10), ("AA", 1, 8), ("BB", 2, 5), ("BB", 2, 4)],
        ),
    ),
    "example-11": Example(
        "A driver-optimal plan every period pays like drivers 10 and 1.",
        _content(3, _NEIGHBOURS, _at("B", "B"), [("BB", 2, 10), ("AA", 2, 1)]),
    ),
    "price-gap-time": Example(
        "An equilibrium price must jump from one period to the next.",
        _content(2, _NEIGHBOURS, _at("A"), [("AB", 0, _EPSILON), ("BB", 1, 1), ("AB", 1, 1)]),
    ),
    "price-gap-space": Example(
        "Equilibrium prices must differ widely between neighbours.",
        _content(2, _NEIGHBOURS, _at("A"), [("AB", 0, 1), ("BB", 1, _EPSILON), ("AB", 1, 1)]),
    ),
}

OUTSIDE_THE_MODEL = {"example-6": LEAVING_TIMES, "example-7": PATIENT_RIDERS}
