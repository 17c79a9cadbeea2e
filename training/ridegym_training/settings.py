"""The settings of a run, from a config file and the command line."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from ridegym.economy.load import is_built_in
from ridegym.envs.single import FIRST_TRAINING_SEED
from ridegym.errors import InputError, quoted
from ridegym.files.reading import read_document
from ridegym.files.validation import Number, Schema, Whole, located
from ridegym.registry import names_code
from ridegym.search.tree import DEFAULT_BUDGET

Count = Annotated[Whole, Field(ge=1)]


class LearnerSettings(Schema):
    """MaskablePPO's settings. They are the same for every mechanism, and gamma is always 1."""

    envs: Annotated[Whole, Field(ge=2, le=4096)] = 64
    rollout_steps: Annotated[Count, Field(le=4096)] = 32
    minibatches: Count = 4
    epochs: Count = 8
    learning_rate: Annotated[Number, Field(gt=0, le=1)] = 2e-3
    """At the start; it falls to 0 in a straight line."""
    gae_lambda: Annotated[Number, Field(ge=0, le=1)] = 0.8
    entropy: Annotated[Number, Field(ge=0)] = 0.02
    layers: list[Annotated[Count, Field(le=4096)]] = Field(default=[64, 64], max_length=16)


class Settings(Schema):
    economy: str = "rush-hour"
    demand: Annotated[Whole, Field(ge=0)] | None = None
    mechanisms: Annotated[list[str], Field(min_length=1)] = ["stp", "myopic"]  # noqa: RUF012
    steps: Count = 300_000
    """Training steps for each mechanism and seed, rounded up to whole rollouts."""
    seeds: Annotated[Count, Field(le=1000)] = 3
    first_seed: Annotated[Whole, Field(ge=0, le=2**31)] = 0
    """The first training seed; the others follow on."""
    episodes: Annotated[Count, Field(le=1_000_000)] = 300
    first_episode: Annotated[Whole, Field(ge=0, le=FIRST_TRAINING_SEED // 2)] = 0
    """The seed of the first held-out episode; the others follow on."""
    budget: Count = DEFAULT_BUDGET
    learner: LearnerSettings = LearnerSettings()

    @property
    def training_seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.seeds)

    @field_validator("mechanisms")
    @classmethod
    def _no_repeats(cls, names: list[str]) -> list[str]:
        for k, name in enumerate(names):
            if name in names[:k]:
                raise ValueError(f"{quoted(name)} is listed twice")
        return names


def resolve_settings(config: Path | None, **options: Any) -> Settings:
    """The defaults, overridden by the config file, overridden by the options that are not None."""
    content = _read_config(config) if config else {}
    given = {name: value for name, value in options.items() if value is not None}
    with located():
        return Settings.model_validate(content | given)


def _read_config(path: Path) -> dict[str, Any]:
    with located(str(path)), located():
        settings = Settings.model_validate(read_document(path))
    for name in settings.mechanisms:
        if names_code(name):
            raise InputError(
                f"{path}: a config never runs code, so pass {quoted(name)} with --mechanism, "
                "or install it as an entry point"
            )
    content = settings.model_dump()
    beside = path.parent / settings.economy
    if not is_built_in(settings.economy) and (beside.suffix or beside.exists()):
        content["economy"] = str(beside)
    return content
