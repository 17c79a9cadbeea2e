"""The folder of a run: its settings, models and results. docs/audit.md has the layout."""

import hashlib
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, NamedTuple
from urllib.parse import quote

from ridegym.economy.load import is_built_in
from ridegym.economy.scenario import Scenario
from ridegym.errors import InputError
from ridegym.files.reading import read_document
from ridegym.files.validation import Schema, Whole, known_format, located
from ridegym.files.writing import csv_text, json_text, unused_path, write_text
from ridegym.money import to_money
from ridegym_training.evaluation import Benchmark
from ridegym_training.settings import Settings

FORMAT = 1
_PACKAGES = ("ridegym", "gymnasium", "numba", "numpy", "sb3-contrib", "stable-baselines3", "torch")
_MANIFEST, _ECONOMY, _RESULTS, _EPISODES, _MODELS = _CONTENTS = (
    "run.json",
    "economy.json",
    "results.json",
    "episodes.csv",
    "models",
)
_EPISODE_COLUMNS = (
    *("mechanism", "training_seed", "episode_seed", "driver"),
    *("welfare", "following", "exact_regret", "exact", "learned_gain"),
)


class Manifest(Schema):
    format: Annotated[Whole, known_format(FORMAT)]
    command: str
    settings: Settings
    economy_sha256: str
    """Of the economy file; for a random scenario, of its draw with seed 0."""
    versions: dict[str, str]


class RunFolder(NamedTuple):
    path: Path
    settings: Settings

    @classmethod
    def create(
        cls, path: Path | None, command: str, settings: Settings, scenario: Scenario
    ) -> "RunFolder":
        """Start a run in `path`. A run that is already there must be this very run."""
        economy = json_text(scenario.draw(0).to_dict())
        manifest = Manifest(
            format=FORMAT,
            command=command,
            settings=settings,
            economy_sha256=hashlib.sha256(economy.encode()).hexdigest(),
            versions={package: version(package) for package in _PACKAGES},
        )
        path = path or _new_path(settings)
        _refuse_to_overwrite(path, manifest)
        write_text(path / _MANIFEST, json_text(manifest.model_dump()))
        if not is_built_in(settings.economy):
            write_text(path / _ECONOMY, economy)
        return cls(path, settings)

    @classmethod
    def open(cls, path: Path) -> "RunFolder":
        return cls(path, _read_manifest(path).settings)

    @classmethod
    def holding(cls, model: Path) -> "RunFolder | None":
        """The run that a model file lies in, if any."""
        path = model.resolve().parent.parent
        return cls.open(path) if (path / _MANIFEST).is_file() else None

    @property
    def economy(self) -> str:
        """The name of the run's economy, or the path of the run's own copy."""
        name = self.settings.economy
        return name if is_built_in(name) else str(self.path / _ECONOMY)

    def model_path(self, mechanism: str, seed: int) -> Path:
        return self.path / _MODELS / f"{quote(mechanism, safe=',=')}-seed{seed}.zip"

    def models(self) -> dict[Path, str]:
        """The mechanism that each model was trained under."""
        return {
            self.model_path(mechanism, seed): mechanism
            for mechanism in self.settings.mechanisms
            for seed in self.settings.training_seeds
        }

    def save_results(
        self,
        results: dict[str, Any],
        benchmarks: dict[str, list[Benchmark]],
        gains: dict[tuple[str, int], list[int]],
    ) -> None:
        rows = [
            (
                *(mechanism, seed, *episode, to_money(welfare), to_money(response.following)),
                *(to_money(response.regret), response.exact, to_money(gain)),
            )
            for (mechanism, seed), run in sorted(gains.items())
            for (episode, welfare, response), gain in zip(benchmarks[mechanism], run, strict=True)
        ]
        write_text(self.path / _EPISODES, csv_text(_EPISODE_COLUMNS, rows))
        write_text(self.path / _RESULTS, json_text(results))


def _new_path(settings: Settings) -> Path:
    name = Path(settings.economy).stem.replace(".", "-")
    return unused_path(Path("runs", f"{name}-{datetime.now():%Y%m%d-%H%M%S}"))


def _read_manifest(folder: Path) -> Manifest:
    with located(str(folder / _MANIFEST)), located():
        return Manifest.model_validate(read_document(folder / _MANIFEST))


def _refuse_to_overwrite(path: Path, new: Manifest) -> None:
    if not (path / _MANIFEST).exists():
        for name in _CONTENTS:
            if (path / name).exists():
                raise InputError(f"{path} is not a run folder, yet holds {name}: choose another")
        return
    there, here = _identity(_read_manifest(path)), _identity(new)
    changes = [
        f"{key} is {there[key]} there and {here[key]} here"
        for key in here
        if there[key] != here[key]
    ]
    if changes:
        raise InputError(f"{path} holds another run ({'; '.join(changes)}): choose another folder")


def _identity(manifest: Manifest) -> dict[str, Any]:
    settings = manifest.settings.model_dump(exclude={"economy", "learner"})
    learner = {f"learner.{key}": value for key, value in manifest.settings.learner}
    economy = {"the economy's hash": manifest.economy_sha256[:12]}
    return {"the command": manifest.command, **economy, **settings, **learner}
