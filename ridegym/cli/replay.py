"""The command that draws an episode."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ridegym.cli.options import (
    Budget,
    Demand,
    Economy,
    History,
    Json,
    Mechanism,
    Others,
    Seed,
    parsed_history,
    print_json,
)
from ridegym.money import to_money
from ridegym.terminal import say

_BEST = "best"


def replay(
    economy: Economy,
    out: Annotated[Path, Option(metavar="FILE", help="A .png, or a .gif with a frame a period.")],
    mechanism: Mechanism = "stp",
    demand: Demand = None,
    seed: Seed = 0,
    driver: Annotated[
        list[int] | None, Option(metavar="I", help="By default 0. Repeat it for a coalition.")
    ] = None,
    play: Annotated[
        str,
        Option(metavar="POLICY", help="best (the exact best response), follow, or a model file."),
    ] = _BEST,
    beside: Annotated[
        str | None, Option(metavar="NAME", help="Also try the same actions under this mechanism.")
    ] = None,
    others: Others = "follow",
    history: History = None,
    budget: Budget = None,
    as_json: Json = False,
) -> None:
    """Draw an episode as a space-time diagram."""
    from ridegym.draws import checked_seed
    from ridegym.game.setting import make_setting
    from ridegym.game.words import describe_team
    from ridegym.pictures import frames
    from ridegym.pictures.scene import Scene
    from ridegym.registry import get_mechanism, get_policy
    from ridegym.search import response
    from ridegym.search.budget import checked_budget

    frames.check_picture_path(out)
    setting = make_setting(economy, mechanism, others, parsed_history(history), demand)
    start = setting.position(checked_seed(seed), setting.checked_team(driver or [0]))
    if play == _BEST:
        best, turns, _ = response.best_line(start, checked_budget(budget))
        play = "best response" if best.exact else "best response found"
    else:
        turns = start.played(get_policy(play))
    plays = [(mechanism, Path(play).name, start, turns)]
    if beside:
        other = setting._replace(mechanism=get_mechanism(beside)).position(seed, start.team)
        actions = [turn.actions[list(start.team)].tolist() for turn in turns]
        plays.append((beside, "same actions", other, response.replay(other, actions)))

    scenes, summary = [], []
    for name, how, start, turns in plays:
        scenes.append(Scene.of(start, turns, f"{name}, {how}"))
        utility, following = (to_money(start.utility(t)) for t in (turns, start.played()))
        words = describe_team(turns, start.team)
        summary.append(
            {"mechanism": name, "utility": utility, "following": following, "words": words}
        )
    frames.save(scenes, out)
    if as_json:
        print_json({"file": str(out), "plays": summary})
        return
    for scene, each in zip(scenes, summary, strict=True):
        say(f"{scene.headline}: {each['words']}.")
    say(f"Wrote {out}")
