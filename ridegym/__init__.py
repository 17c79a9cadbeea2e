"""Can a driver earn more by disobeying a ridesharing platform?

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ridegym.envs.ids import register_ids

if TYPE_CHECKING:
    from ridegym.economy.load import load_economy
    from ridegym.economy.model import Economy
    from ridegym.game.outcome import Outcome, simulate
    from ridegym.search.policy import BestResponse
    from ridegym.search.regret import Regret, exact_regret

__all__ = [
    "BestResponse",
    "Economy",
    "Outcome",
    "Regret",
    "exact_regret",
    "load_economy",
    "simulate",
]

# Imported on first use: loading numba would make `ridegym --help` slow.
_HOMES = {
    "BestResponse": "search.policy",
    "Economy": "economy.model",
    "Outcome": "game.outcome",
    "Regret": "search.regret",
    "exact_regret": "search.regret",
    "load_economy": "economy.load",
    "simulate": "game.outcome",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'ridegym' has no attribute {name!r}")
        return getattr(import_module(f"ridegym.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


register_ids()
