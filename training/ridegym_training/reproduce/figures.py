"""Which measures each of the paper's simulation figures shows."""

from typing import NamedTuple

MECHANISMS = {"stp": "STP", "myopic": "Myopic pricing"}


class Sweep(NamedTuple):
    title: str
    demand_label: str
    demands: range


SWEEPS = {
    "event": Sweep("End of an event", "Riders from C to B at time 1", range(0, 101, 10)),
    "rush-hour": Sweep("Morning rush hour", "Commuters from C to B per period", range(0, 101, 10)),
    "airport": Sweep("Airport trips", "Riders from D to A per period, of 40", range(0, 41, 5)),
}


class Curve(NamedTuple):
    label: str
    mechanism: str
    measure: str


class Panel(NamedTuple):
    title: str
    unit: str
    curves: list[Curve]


class Figure(NamedTuple):
    scenario: str
    topic: str
    panels: list[Panel]

    @property
    def name(self) -> str:
        return f"{self.scenario}-{self.topic}"


def _both(title: str, unit: str, measure: str) -> Panel:
    return Panel(title, unit, [Curve(label, name, measure) for name, label in MECHANISMS.items()])


def _trip_figures(scenario: str, trips: list[str], suffix: str = "") -> list[Figure]:
    def panels(kind: str, unit: str) -> list[Panel]:
        return [
            Panel(label, unit, [Curve(f"({trip})", name, f"{kind} ({trip})") for trip in trips])
            for name, label in MECHANISMS.items()
        ]

    drivers = "Drivers per trip" if scenario == "event" else "Drivers per trip and period"
    return [
        Figure(scenario, f"drivers{suffix}", panels("drivers", drivers)),
        Figure(scenario, f"prices{suffix}", panels("price", "Trip price")),
    ]


_WELFARE = [
    _both("Social welfare", "Money", "welfare"),
    _both("Time efficiency", "Share of time on the platform with a rider", "efficiency"),
]
_EFFECTIVE_USE = _both(
    "Effective use of time", "Share of time offered with a rider", "effective use"
)
_REGRET = [
    _both("Regret", "Mean regret per driver", "regret"),
    _both("Spread of earnings", "Standard deviation among drivers at (B,0)", "spread"),
]

FIGURES = [
    Figure("event", "welfare", [*_WELFARE, _EFFECTIVE_USE]),
    *_trip_figures("event", ["C,B,0", "B,C,0", "B,A,0", "C,B,1"]),
    Figure("event", "regret", _REGRET),
    Figure("rush-hour", "welfare", _WELFARE),
    *_trip_figures("rush-hour", ["C,B", "B,C", "B,A", "A,B"]),
    *_trip_figures("rush-hour", ["A,A", "A,C", "B,B", "C,A", "C,C"], suffix="-other"),
    Figure("airport", "welfare", _WELFARE),
    *_trip_figures("airport", ["D,D", "D,A", "A,D", "A,A"]),
]
