"""A best response, played again through the game and set beside following."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ridegym.arrays import Ints
from ridegym.errors import InputError
from ridegym.game.play import Turn, play
from ridegym.game.rules import ACCEPT
from ridegym.game.state import Dispatch, State
from ridegym.game.words import describe_team
from ridegym.search.tree import BestPlay, Search
from ridegym.setting.position import Position, Team


class Response(NamedTuple):
    """Money is in ticks."""

    team: Team
    following: int
    regret: int
    exact: bool
    actions: list[list[int]]
    """At each of the team's decisions, each member's action."""
    words: str


def best_line(position: Position, budget: int | None) -> tuple[BestPlay, list[Turn], int]:
    """The best play found, which is never worse than following; its turns; and following's pay."""
    best, followed = Search(position, budget).run(), position.played()
    following, turns = position.utility(followed), replay(position, best.actions)
    if position.utility(turns) != best.utility or (best.exact and best.utility < following):
        raise InputError(
            f"the game under {position.mechanism!r} played differently in the search and in a "
            "replay. A mechanism's dispatch, and a policy's action, must depend on the state "
            "alone: a policy takes chance from its `rng` argument. And counts_suffice and recall "
            "must be true of the mechanism."
        )
    if best.utility <= following:
        accepting = [[ACCEPT] * len(position.team) for _ in followed]
        return BestPlay(following, accepting, best.exact), followed, following
    return best, turns, following


def best_response(position: Position, budget: int | None = None) -> Response:
    best, turns, following = best_line(position, budget)
    decided = [turn for turn in turns if position.decides(turn.state)]
    actions = [best.actions[turn.state.time - position.state.time] for turn in decided]
    words = describe_team(turns, position.team)
    return Response(position.team, following, best.utility - following, best.exact, actions, words)


def replay(position: Position, by_period: Sequence[Sequence[int]]) -> list[Turn]:
    """The rest of the episode if the team takes these actions, and accepts after them."""
    remaining = iter(by_period)
    return _play_on(position, lambda state: next(remaining, None))


def replay_decisions(position: Position, by_decision: Sequence[Sequence[int]]) -> list[Turn]:
    """The same, with actions only for the periods in which one of the team is available."""
    remaining = iter(by_decision)
    return _play_on(position, lambda s: next(remaining, None) if position.decides(s) else None)


def _play_on(position: Position, choose: Callable[[State], Sequence[int] | None]) -> list[Turn]:
    def actions(state: State, dispatch: Dispatch) -> Ints:
        chosen = position.rivals.actions(state, dispatch)
        chosen[list(position.team)] = choose(state) or ACCEPT
        return chosen

    return list(play(position.mechanism, position.state, actions))
