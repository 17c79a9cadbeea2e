"""The benchmark's tasks. A task never changes: another game needs another name and id."""

from dataclasses import dataclass, field
from pathlib import Path

from ridegym._tools.errors import unknown

FOLDER = Path(__file__).parent
FIRST_SEEDS = {"test": 0, "validation": 1_000_000}
"""By split. No environment of a task plays either's episodes."""
SKILL_GROUPS = {
    "choosing trips": ("declining", "long-trips"),
    "finding the riders": (
        "positioning",
        "small-city",
        "uncertain-future",
        "large-city",
        "transfer",
    ),
    "beating rivals": ("strategic-rivals",),
    "finding a flaw": ("small-flaw", "pay-floor"),
    "playing for totals": ("streak", "quest", "daily-floor"),
    "beating a forecast": ("stp-forecast",),
}
"""Each counts alike in the overall score, however many tasks it has. `obeying` has no score."""


@dataclass(frozen=True)
class SuiteTask:
    """One task of the benchmark: a frozen game, and the held-out episodes that score a policy."""

    name: str
    skill: str
    """What it asks of a driver."""
    economy: str
    mechanism: str
    episodes: int
    """How many are held out in each split."""
    forecast: str = "perfect"
    others: str = field(default="follow", repr=False)
    scored_as: str | None = None
    """The task whose episodes score it, if not its own. Its observation is then by place."""
    budget: int | None = field(default=None, repr=False)
    """Of the search for its optima, if not the default."""

    @property
    def id(self) -> str:
        """Its Gymnasium id, for training."""
        return f"ridegym/{self.name.title().replace('-', '')}-v0"

    @property
    def by_place(self) -> bool:
        return self.scored_as is not None

    @property
    def scored_in(self) -> "SuiteTask":
        return task_named(self.scored_as or self)


_TASKS = (
    SuiteTask("declining", "Decline a rider before a rush", "event", "myopic", 1000),
    SuiteTask("positioning", "Drive back to where the riders are", "rush-hour", "myopic", 300),
    SuiteTask("long-trips", "Weigh a long trip against where it ends", "airport", "myopic", 500),
    SuiteTask("small-city", "Follow a daily tide among six places", "city-6", "surge", 200),
    SuiteTask(
        "uncertain-future",
        "Do that with only a forecast of the riders",
        "city-6",
        "surge",
        200,
        forecast="mean",
    ),
    SuiteTask("large-city", "Choose among sixty places", "city-60", "surge", 100),
    SuiteTask(
        "transfer",
        "Learn among twelve places, and drive among sixty",
        "city-12",
        "surge",
        100,
        scored_as="large-city",
    ),
    SuiteTask("small-flaw", "Find the rare gains under a cap", "airport", "stp,pay_cap=30", 2000),
    SuiteTask(
        "strategic-rivals",
        "Beat a fleet that has learnt too",
        "airport",
        "myopic",
        200,
        others=str(FOLDER / "strategic-rivals.json"),
        budget=20_000,
    ),
    SuiteTask(
        "streak",
        "Get riders in a row for a bonus",
        "rush-hour",
        "stp,streak=4,streak_bonus=30",
        600,
    ),
    SuiteTask(
        "pay-floor", "Find the trips that a floor overpays", "rush-hour", "stp,pay_floor=6", 1000
    ),
    SuiteTask("obeying", "Learn that nothing beats following", "rush-hour", "stp", 300),
    SuiteTask(
        "quest", "Get enough riders for a bonus", "rush-hour", "stp,quest=12,quest_bonus=30", 600
    ),
    SuiteTask(
        "daily-floor",
        "Play a floor that holds for the day",
        str(FOLDER / "short-rush-hour.json"),
        "stp,pay_floor=20,floor_by=day",
        600,
    ),
    SuiteTask(
        "stp-forecast",
        "Know better than a plan's forecast",
        "rush-hour",
        "stp",
        200,
        forecast="draw",
    ),
)


def tasks() -> list[SuiteTask]:
    """The benchmark's tasks. Each has a `name` and an `id`."""
    return list(_TASKS)


def task_named(task: object) -> SuiteTask:
    """A task, from itself, its name or its id."""
    for each in _TASKS:
        names = each, each.name, each.id, f"ridegym:{each.id}"
        if isinstance(task, str | SuiteTask) and task in names:
            return each
    raise unknown("task", task, [each.name for each in _TASKS])
