"""The paper's worked examples, as the content of economy files."""

from typing import Any, NamedTuple


class Example(NamedTuple):
    about: str
    content: dict[str, Any]


def _content(
    horizon: int,
    travel_time: list[list[int]],
    drivers: list[dict[str, Any]],
    riders: list[tuple[str, int, float]],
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


EXAMPLES = {
    "super-bowl": Example(
        "A game ends at C; myopic pricing sends the drivers away just before.",
        _content(
            3,
            [[1, 1, 2], [1, 1, 1], [2, 1, 1]],
            [{"location": "C", "count": 2}, {"location": "B"}],
            [
                *[("CB", 0, 20), ("CB", 0, 30), ("BC", 0, 10), ("BA", 0, 20), ("BB", 1, 20)],
                *[("CB", 1, 100), ("CA", 1, 100), ("CA", 1, 90), ("CA", 1, 80)],
            ],
            trip_cost=10,
            exit_cost=5,
        ),
    ),
}
