"""The exact best response as a policy for the environment."""

from typing import Any

import gymnasium

from ridegym.envs.single import RideshareEnv
from ridegym.errors import InputError, checked_keywords, whole_number
from ridegym.search.tree import DEFAULT_BUDGET, Search


class BestResponse:
    """`BestResponse()(env)` is the best action in the environment's present state.

    It reads the whole state, the coming random draws included, and not just the observation.
    """

    @checked_keywords
    def __init__(self, budget: int = DEFAULT_BUDGET) -> None:
        self._budget = whole_number("budget", budget, least=1)
        self._episode: tuple[object, ...] = ()
        self._search: Search | None = None

    @property
    def exact(self) -> bool:
        """False if the search ran out of budget in the episode last played."""
        return self._search is None or self._search.exact

    def __call__(self, env: gymnasium.Env[Any, Any]) -> int:
        game = env.unwrapped
        if not isinstance(game, RideshareEnv):
            raise InputError(f"BestResponse plays ridegym's environments, not {game}")
        state = game.state
        episode = game.mechanism, state.economy, state.seed, game.driver
        if self._search is None or episode != self._episode:
            self._search = Search(game.mechanism, state.economy, game.driver, self._budget)
            self._episode = episode
        return self._search.best(state)[1]
