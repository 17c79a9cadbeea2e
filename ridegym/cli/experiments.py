"""Commands that run whole experiments."""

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
    RunOut,
    Scheduler,
    Steps,
    Workers,
    parsed_history,
    print_json,
)
from ridegym.cli.results import finish, say_audit, say_self_play
from ridegym.terminal import say

_Mechanisms = Annotated[
    list[str] | None,
    Option("--mechanism", metavar="NAME", help="May be repeated. By default stp and myopic."),
]
_Seeds = Annotated[int | None, Option(metavar="K", help="Agents per mechanism.")]


def audit(
    economy: MaybeEconomy = None,
    mechanisms: _Mechanisms = None,
    demand: Demand = None,
    steps: Steps = None,
    seeds: _Seeds = None,
    episodes: Episodes = None,
    others: Annotated[
        list[str] | None,
        Option(metavar="POLICY", help="The others' policy, or a mix; may be repeated."),
    ] = None,
    history: History = None,
    coalition: Coalition = None,
    baseline: Annotated[
        list[str] | None,
        Option(metavar="POLICY", help="Also try this in the learner's seat; may be repeated."),
    ] = None,
    budget: Budget = None,
    config: Config = None,
    out: RunOut = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Test mechanisms by exact search and by trained agents. By default on rush-hour."""
    from ridegym_training import wording
    from ridegym_training.audit import audit
    from ridegym_training.runs import runner
    from ridegym_training.settings import resolve_settings

    settings = resolve_settings(
        config,
        economies=economy,
        mechanisms=mechanisms,
        demands=demand,
        steps=steps,
        seeds=seeds,
        episodes=episodes,
        rivals=others,
        history=parsed_history(history),
        coalition=coalition,
        baselines=baseline,
        budget=budget,
    )
    results = audit(settings, out, runner.Workers(workers, scheduler))
    finish(results, as_json, partial(say_audit, results, wording.agents(settings)))


def self_play(
    economy: MaybeEconomy = None,
    mechanisms: _Mechanisms = None,
    demand: Demand = None,
    steps: Steps = None,
    seeds: _Seeds = None,
    episodes: Episodes = None,
    budget: Budget = None,
    config: Config = None,
    out: RunOut = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Let all drivers learn one policy, and measure welfare, deviations and NashConv."""
    from ridegym_training import wording
    from ridegym_training.runs import runner
    from ridegym_training.self_play.run import DEFAULTS, self_play
    from ridegym_training.settings import resolve_settings

    sizes = {"steps": steps, "seeds": seeds, "episodes": episodes, "budget": budget}
    settings = resolve_settings(
        config, DEFAULTS, economies=economy, mechanisms=mechanisms, demands=demand, **sizes
    )
    results = self_play(settings, out, runner.Workers(workers, scheduler))
    finish(results, as_json, partial(say_self_play, results, wording.agents(settings)))


def reproduce(
    out: RunOut = None,
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this scenario; may be repeated.")
    ] = None,
    economies: Annotated[
        int | None, Option(metavar="N", min=2, help="Economies per point: 1000.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="S", min=0, help="The first seed: 0.")] = None,
    config: Config = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Redraw the paper's simulation figures, each as PNG and CSV."""
    from ridegym_training.reproduce.run import DEFAULTS, reproduce
    from ridegym_training.runs import runner
    from ridegym_training.settings import resolve_settings

    settings = resolve_settings(
        config, DEFAULTS, economies=scenario, episodes=economies, first_episode=seed
    )
    results = reproduce(settings, out, runner.Workers(workers, scheduler))
    text = f"Wrote {len(results['files']) // 2} figures and their data to {results['run_folder']}"
    finish(results, as_json, partial(say, text))


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The run folder of an audit.")],
    as_json: Json = False,
) -> None:
    """Rebuild an audit's report.html. This loads no model."""
    from ridegym_training.report.page import rebuild_report

    path = rebuild_report(folder)
    if as_json:
        print_json({"report": str(path)})
    else:
        say(f"Wrote {path}")
