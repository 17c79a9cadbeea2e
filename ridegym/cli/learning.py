"""Commands that train and evaluate one agent."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ridegym.cli.options import (
    Budget,
    Coalition,
    Config,
    Demand,
    Episodes,
    History,
    Json,
    MaybeEconomy,
    MaybeMechanism,
    MaybeOthers,
    RunOut,
    Steps,
    Workers,
    parsed_history,
)
from ridegym.cli.results import finish, say_audit
from ridegym.errors import InputError
from ridegym.terminal import say


def train(
    economy: MaybeEconomy = None,
    mechanism: MaybeMechanism = None,
    demand: Demand = None,
    steps: Steps = None,
    seed: Annotated[int, Option(metavar="S", min=0, help="The training seed.")] = 0,
    others: MaybeOthers = None,
    history: History = None,
    coalition: Coalition = None,
    config: Config = None,
    out: RunOut = None,
    as_json: Json = False,
) -> None:
    """Train one agent, by default under the config's first mechanism, or stp."""
    from ridegym_training.one_agent import train_one
    from ridegym_training.settings import resolve_settings

    game = {"rivals": others, "history": parsed_history(history), "coalition": coalition}
    settings = resolve_settings(
        config, None, economies=economy, demands=demand, steps=steps, seeds=[seed], **game
    )
    settings = settings.model_copy(update={"mechanisms": [mechanism or settings.mechanisms[0]]})
    results = train_one(settings, out)
    text = f"The model is {results['model']}" if results["model"] else "No model was made."
    finish(results, as_json, partial(say, text))


def evaluate(
    model: Annotated[
        Path, Argument(metavar="MODEL", help="A model file, or a run with one model.")
    ],
    economy: MaybeEconomy = None,
    mechanism: MaybeMechanism = None,
    demand: Demand = None,
    episodes: Episodes = None,
    others: MaybeOthers = None,
    history: History = None,
    coalition: Coalition = None,
    budget: Budget = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Set one agent against following and the best response, by default where it was trained.

    Loading a model runs code that is stored in it: load only models that you trust.
    """
    from ridegym_training.one_agent import evaluate_one, find_model
    from ridegym_training.runs import runner
    from ridegym_training.settings import resolve_settings

    model, trained = find_model(model)
    if not trained and not (economy and mechanism):
        raise InputError(f"{model} is not part of a run folder, so give ECONOMY and --mechanism")
    settings = resolve_settings(
        None,
        trained | ({"demands": None} if economy else {}),
        economies=economy,
        mechanisms=mechanism,
        demands=demand,
        episodes=episodes,
        rivals=others,
        history=parsed_history(history),
        coalition=coalition,
        budget=budget,
        seeds=1,
    )
    results = evaluate_one(settings, model, runner.Workers(workers))
    finish(results, as_json, partial(say_audit, results, f"the agent {model}"))
