"""Commands that train and evaluate agents."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ridegym.cli.audit_text import say_results
from ridegym.cli.options import (
    Budget,
    Config,
    Demand,
    Episodes,
    Json,
    MaybeEconomy,
    MaybeMechanism,
    RunOut,
    Steps,
    Workers,
    print_json,
)
from ridegym.errors import InputError
from ridegym.terminal import say


def audit(
    economy: MaybeEconomy = None,
    mechanism: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="May be repeated. By default stp and myopic."),
    ] = None,
    demand: Demand = None,
    steps: Steps = None,
    seeds: Annotated[int | None, Option(metavar="K", help="Agents per mechanism.")] = None,
    episodes: Episodes = None,
    budget: Budget = None,
    config: Config = None,
    out: RunOut = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Test mechanisms by exact search and by trained agents. By default on rush-hour."""
    from ridegym_training.audit import audit
    from ridegym_training.settings import resolve_settings

    settings = resolve_settings(
        config,
        economy=economy,
        mechanisms=mechanism,
        demand=demand,
        steps=steps,
        seeds=seeds,
        episodes=episodes,
        budget=budget,
    )
    results = audit(settings, out, workers)
    if as_json:
        print_json(results)
    else:
        agents = "1 agent" if settings.seeds == 1 else f"{settings.seeds} agents"
        say_results(results, f"{agents} per mechanism, trained for {settings.steps:,} steps")
        say()
        say(f"Settings, models and results are in {results['run_folder']}")


def train(
    economy: MaybeEconomy = None,
    mechanism: MaybeMechanism = None,
    demand: Demand = None,
    steps: Steps = None,
    seed: Annotated[int | None, Option(metavar="S", min=0, help="The training seed.")] = None,
    config: Config = None,
    out: RunOut = None,
    as_json: Json = False,
) -> None:
    """Train one agent, by default under the config's first mechanism, or stp."""
    from ridegym_training.audit import train_one
    from ridegym_training.settings import resolve_settings

    settings = resolve_settings(
        config, economy=economy, demand=demand, steps=steps, seeds=1, first_seed=seed
    )
    settings = settings.model_copy(update={"mechanisms": [mechanism or settings.mechanisms[0]]})
    model = train_one(settings, out)
    if as_json:
        print_json({"model": str(model), "run_folder": str(model.parent.parent)})
    else:
        say(f"The model is {model}")


def evaluate(
    model: Annotated[
        Path, Argument(metavar="MODEL", help="A model file, or a run with one model.")
    ],
    economy: MaybeEconomy = None,
    mechanism: MaybeMechanism = None,
    demand: Demand = None,
    episodes: Episodes = None,
    budget: Budget = None,
    as_json: Json = False,
) -> None:
    """Set one agent against following and the best response, by default where it was trained.

    Loading a model runs code that is stored in it: load only models that you trust.
    """
    from ridegym_training.audit import evaluate_one
    from ridegym_training.settings import resolve_settings

    model, options = _model_and_its_settings(model)
    if economy is not None:
        options |= {"economy": economy, "demand": None}
    given = {"mechanisms": mechanism and [mechanism], "demand": demand}
    given |= {"episodes": episodes, "budget": budget, "seeds": 1}
    options |= {name: value for name, value in given.items() if value is not None}
    if "economy" not in options or "mechanisms" not in options:
        raise InputError(f"{model} is not part of a run folder, so give ECONOMY and --mechanism")
    results = evaluate_one(resolve_settings(None, **options), model)
    if as_json:
        print_json(results)
    else:
        say_results(results, f"the agent {model}")


def _model_and_its_settings(path: Path) -> tuple[Path, dict[str, Any]]:
    from ridegym_training.run_folder import RunFolder

    if path.is_dir():
        path, *others = RunFolder.open(path).models()
        if others:
            raise InputError(f"this run has several models: name one, such as {path}")
    if not path.is_file():
        raise InputError(f"{path}: no such model file")
    run = RunFolder.holding(path)
    mechanism = run.models().get(path.resolve()) if run else None
    if run is None or mechanism is None:
        return path, {}
    return path, run.settings.model_dump() | {"economy": run.economy, "mechanisms": [mechanism]}
