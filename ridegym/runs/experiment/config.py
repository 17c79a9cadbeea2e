"""The options that questions share. A config file, a command and a function all give these.

Each question has a subclass, which adds its own keys and changes defaults. Commands are built from
these classes, so nothing here may load numba.
"""

import json
import math
from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from ridegym._tools.errors import InputError, quoted
from ridegym._tools.files.reading import parse_document
from ridegym._tools.files.validation import Missable, Number, Schema, Whole, as_list, located
from ridegym.play.setting.names import with_options
from ridegym.runs.experiment.flags import REPEATED, Flag, at_commas
from ridegym.runs.experiment.learner_config import Count, LearnerConfig

T = TypeVar("T")
SCALES = ("fleet_scale", "demand_scale", "value_scale")
"""The keys of `vary` that change the economy, and not the mechanism."""
SEAT_KEYS = ("rivals", "coalition", "baselines", "history", "deviations", "sample")
"""The keys that speak of one tested driver among fixed rivals."""
MOST_SEED = 2**31
"""Of a training seed, or of a first episode. Training days have seeds from twice this on."""
FORECAST_HELP = "What is believed of later riders: perfect, mean, draw, none, or an economy file."
_MOST_SEEDS = _MOST_VARIANTS = 1000
_FIRST_KEYS = (
    *("economies", "demands", "mechanisms", "rivals", "seeds", "steps", "episodes"),
    *("first_episode", "budget", "history", "coalition", "baselines", "learner"),
)
"""Those of the first release, which a run's folder records even at their defaults."""
_LAST_KEYS = ("history", "coalition", "baselines", "observation_version", "learner")
"""They are recorded after a question's own keys, because the order names a run's usual folder."""
ONCE_COMMON = {
    "strategic": [],
    "limit": None,
    "objective": "welfare",
    "keep": ["earnings", "revenue"],
}
"""Up to release 0.1.0 every question took these keys at these values, so configs may have them."""


def kept_figures(given: Any) -> Any:
    """They may be written as on the command line: `earnings,revenue`, or `none`."""
    names = as_list(given)
    kept = at_commas(names) if all(isinstance(name, str) for name in names) else names
    return [] if kept == ["none"] else kept


def _no_repeats(items: list[T]) -> list[T]:
    seen = set()
    for item in items:
        if item in seen:
            raise ValueError(f"{quoted(item)} is listed twice")
        seen.add(item)
    return items


def _combinations(values: Mapping[str, list[T]]) -> list[dict[str, T]]:
    return [dict(zip(values, row, strict=True)) for row in product(*values.values())]


def _mix_text(mix: Any) -> Any:
    if isinstance(mix, Mapping):
        return "+".join(f"{policy}@{share}" for policy, share in mix.items())
    return mix


Several = Annotated[
    list[T], Field(max_length=1000), BeforeValidator(as_list), AfterValidator(_no_repeats)
]
Some = Annotated[Several[T], Field(min_length=1)]
_Demands = Some[Annotated[Whole, Field(ge=0)]]
_MaybeCount = Annotated[Count | None, Missable]


def _demands(demands: Any) -> Any:
    """Chooses the form first, so that an error speaks of that form alone."""
    kind: Any = dict[str, _Demands] if isinstance(demands, Mapping) else _Demands
    return None if demands is None else TypeAdapter(kind).validate_python(demands)


def _listed_seeds(seeds: Any) -> Any:
    if isinstance(seeds, list | tuple):
        return seeds
    count = TypeAdapter(Annotated[Count, Field(le=_MOST_SEEDS)]).validate_python(seeds)
    return list(range(count))


def _count_of_seeds(seeds: list[int]) -> list[str] | None:
    return [str(len(seeds))] if seeds == list(range(len(seeds))) else None


def _read_vary(texts: list[str]) -> dict[str, list[str]]:
    found = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        values = [value.strip() for value in listed.split(",")]
        if key in found or not all([key, *values]) or "=" in listed:
            raise InputError(f"--vary takes OPTION=A,B,C, once for each option, not {quoted(text)}")
        if key in ("forecast", "others"):
            raise InputError(f"--vary is for a mechanism's options. Repeat --{key} instead")
        found[key] = values
    return found


def _write_vary(vary: dict[str, list[str]]) -> list[str] | None:
    if any("," in value or "=" in value for values in vary.values() for value in values):
        return None
    return [f"{key}={','.join(values)}" for key, values in vary.items()]


def read_history(text: str) -> Any:
    with located("--history"):
        return parse_document(text)


def _write_history(history: Any) -> list[str]:
    return [history if isinstance(history, str) else json.dumps(history)]


def _write_learner(learner: LearnerConfig) -> list[str] | None:
    is_usual = learner.recorded() == LearnerConfig(kind=learner.kind).recorded()
    return [learner.kind] if is_usual else None


ECONOMY = Flag("", "ECONOMY", "A built-in economy, or the path of an economy file.", str)
DEMAND = Flag("--demand", "N", "The paper's N; in city-N, riders a place.")
OTHERS_HELP = "The others' policy, or a mix: follow@0.8+random@0.2."
BUDGET = Flag("--budget", "N", "States to search per driver; then a lower bound.")
DEVIATIONS = Flag("--deviations", "K", "Only strategies with at most K actions other than 0.")
HISTORY = Flag(
    "--history",
    "H",
    "Start after a history: random, or actions as in '[{2: 3}]'.",
    str,
    read_history,
    _write_history,
)
_VARY = Flag(
    "--vary",
    "OPTION=A,B",
    f"Values of a mechanism's option, or of {' or '.join(SCALES)}; may be repeated.",
    REPEATED,
    _read_vary,
    _write_vary,
)

# A subclass that changes a default needs the key's type again.
Economies = Annotated[Some[str], ECONOMY]
Mechanisms = Annotated[
    Some[str], Flag("--mechanism", "NAME", "A pricing rule; may be repeated.", REPEATED)
]
Seeds = Annotated[
    Some[Annotated[Whole, Field(ge=0, le=MOST_SEED)]],
    BeforeValidator(_listed_seeds),
    Flag("--seeds", "K", "Training seeds per mechanism.", write=_count_of_seeds),
]
TrainingSteps = Annotated[Count, Flag("--steps", "N", "Training steps per agent.")]
Episodes = Annotated[Count, Field(le=1_000_000), Flag("--episodes", "N", "Held-out episodes.")]
Budget = Annotated[_MaybeCount, BUDGET]


class Config(Schema):
    """A run covers every combination of economy, demand, rivals, forecast, mechanism and seed."""

    command: ClassVar[str] = "audit"
    unused: ClassVar[tuple[str, ...]] = ()
    """The keys for which this question has no use. They must keep their defaults."""

    economies: Economies = Field(default=["rush-hour"])
    demands: Annotated[
        list[int] | dict[str, list[int]] | None, BeforeValidator(_demands), Missable, DEMAND
    ] = None
    """For every economy that has a demand, or by economy."""
    mechanisms: Mechanisms = Field(default=["stp", "myopic"])
    vary: Annotated[dict[str, Some[str]], _VARY] = Field(default={}, max_length=8)
    """Options or scales, each with the values at which every mechanism is tested."""
    rivals: Annotated[
        Some[Annotated[str, BeforeValidator(_mix_text)]],
        Flag("--others", "POLICY", f"{OTHERS_HELP} May be repeated.", REPEATED),
    ] = Field(default=["follow"])
    forecasts: Annotated[
        Some[str], Flag("--forecast", "F", f"{FORECAST_HELP} May be repeated.", REPEATED)
    ] = Field(default=["perfect"])
    seeds: Seeds = Field(default=[0, 1, 2])
    """The training seeds. One number stands for that many, from 0."""
    steps: TrainingSteps = 300_000
    """Training steps for each agent, rounded up to whole rollouts."""
    episodes: Episodes = 300
    first_episode: Annotated[Whole, Field(ge=0, le=MOST_SEED)] = 0
    """The seed of the first held-out episode; the others follow on."""
    budget: Budget = None
    deviations: Annotated[_MaybeCount, DEVIATIONS] = None
    sample: Annotated[
        _MaybeCount,
        Flag(
            "--sample", "N", "Drivers to test in each episode but the first: all, or 4 in a city."
        ),
    ] = None
    search_only: Annotated[
        bool, Flag("--search-only", "", "Train no agent. This needs no torch.", bool)
    ] = False
    history: Annotated[Any, HISTORY] = None
    coalition: Annotated[Count, Flag("--coalition", "K", "One agent steers K drivers.")] = 1
    baselines: Annotated[
        Several[str],
        Flag("--baseline", "POLICY", "Also try this in the seat; may be repeated.", REPEATED),
    ] = Field(default=[])
    observation_version: Annotated[Annotated[Whole, Field(ge=0, le=3)] | None, Missable] = None
    learner: Annotated[
        LearnerConfig,
        Flag("--learner", "KIND", "taught (by play-outs), or ppo.", str, write=_write_learner),
    ] = LearnerConfig()

    other_spellings: ClassVar[Mapping[str, str]] = {
        "economy": "economies",
        "demand": "demands",
        "mechanism": "mechanisms",
        "others": "rivals",
        "forecast": "forecasts",
        "baseline": "baselines",
    }

    @classmethod
    def flags(cls) -> dict[str, Flag]:
        """By key, the options of this question's command."""
        cls.model_rebuild()
        fields = ((key, field) for key, field in cls.model_fields.items() if key not in cls.unused)
        return {key: m for key, field in fields for m in field.metadata if isinstance(m, Flag)}

    @model_validator(mode="before")
    @classmethod
    def _without_once_common(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        foreign = (ONCE_COMMON.keys() & data.keys()) - cls.model_fields.keys()
        for key in sorted(foreign):
            if (kept_figures(data[key]) if key == "keep" else data[key]) != ONCE_COMMON[key]:
                raise cls._refusal(key)
        return {key: value for key, value in data.items() if key not in foreign}

    @classmethod
    def _refusal(cls, key: str) -> InputError:
        return InputError(f"the config key {key} does not go with {cls.command}")

    def refuse_unused(self) -> None:
        for key in self.changed():
            if key in self.unused:
                raise self._refusal(key)

    def changed(self) -> dict[str, Any]:
        """The keys that are not at their defaults."""
        usual = type(self)().model_dump()
        return {k: getattr(self, k) for k, value in self.model_dump().items() if value != usual[k]}

    def recorded(self) -> dict[str, Any]:
        """Newer keys are left out at their defaults, so that an older run is known again."""
        kept = self.model_dump(include={*_FIRST_KEYS, *self.changed()})
        kept["learner"] = self.learner.recorded()
        return {key: kept[key] for key in sorted(kept, key=_LAST_KEYS.__contains__)}

    @classmethod
    def stored(cls, settings: Mapping[str, Any]) -> Self:
        """From what a run's folder has recorded, without any keys of another question."""
        with located("settings"):
            return cls.model_validate({k: v for k, v in settings.items() if k in cls.model_fields})

    @property
    def episode_seeds(self) -> range:
        return range(self.first_episode, self.first_episode + self.episodes)

    @property
    def variants(self) -> dict[str, tuple[str, dict[str, str]]]:
        """By the name of each mechanism to test: the one that it varies, and its values."""
        return self._variants_of(self.mechanisms)

    def _variants_of(self, mechanisms: list[str]) -> dict[str, tuple[str, dict[str, str]]]:
        if len(mechanisms) * math.prod(map(len, self.vary.values())) > _MOST_VARIANTS:
            raise InputError(f"vary: makes more than {_MOST_VARIANTS:,} mechanisms")
        rows = _combinations(self.varied_options)
        return {
            with_options(name, row) if row else name: (name, row)
            for name in mechanisms
            for row in rows
        }

    @property
    def varied_options(self) -> dict[str, list[str]]:
        return {key: values for key, values in self.vary.items() if key not in SCALES}

    @property
    def scalings(self) -> list[dict[str, float]]:
        """Each combination of the scales that are varied."""
        scales = {key: values for key, values in self.vary.items() if key in SCALES}
        with located("vary"):
            return _combinations(TypeAdapter(dict[str, Some[Number]]).validate_python(scales))

    @property
    def tested(self) -> list[str]:
        return list(self.variants)

    @property
    def training_seeds(self) -> list[int]:
        return [] if self.search_only else self.seeds

    @property
    def is_taught(self) -> bool:
        """Play-outs try one driver's actions, so a coalition learns by PPO."""
        return self.learner.kind == "taught" and self.coalition == 1

    def with_ppo(self) -> Self:
        return self.model_copy(update={"learner": self.learner.model_copy(update={"kind": "ppo"})})
