"""Can a driver earn more by disobeying a ridesharing platform?

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ridegym.envs.ids import register_ids

if TYPE_CHECKING:
    from ridegym.auditing.evaluating import evaluate
    from ridegym.auditing.run import audit
    from ridegym.designing.run import design
    from ridegym.economy.demand import NO_RIDER
    from ridegym.economy.load import load_economy, resampled
    from ridegym.economy.model import Economy
    from ridegym.economy.network import EXIT
    from ridegym.envs.best_response import BestResponse
    from ridegym.envs.parallel import parallel_env
    from ridegym.envs.vector_parallel import vector_parallel_env
    from ridegym.equilibria.run import equilibrium
    from ridegym.game.mechanism import Mechanism
    from ridegym.game.promises import Promises
    from ridegym.game.state import Dispatch, State
    from ridegym.game.wrapper import Wrapper
    from ridegym.money import TICKS
    from ridegym.planning.graph import flow_network
    from ridegym.properties.report import check
    from ridegym.scoring.score import score
    from ridegym.search.exploitability import exploitability
    from ridegym.search.regret import CoalitionRegret, Regret, coalition_regret, exact_regret
    from ridegym.setting.outcome import Outcome, simulate
    from ridegym.setting.registry import get_mechanism, with_pay, with_prices, with_terms
    from ridegym.stp import SpatioTemporalPricing
    from ridegym.suite.tasks import tasks

__all__ = [
    "EXIT",
    "NO_RIDER",
    "TICKS",
    "BestResponse",
    "CoalitionRegret",
    "Dispatch",
    "Economy",
    "Mechanism",
    "Outcome",
    "Promises",
    "Regret",
    "SpatioTemporalPricing",
    "State",
    "Wrapper",
    "audit",
    "check",
    "coalition_regret",
    "design",
    "equilibrium",
    "evaluate",
    "exact_regret",
    "exploitability",
    "flow_network",
    "get_mechanism",
    "load_economy",
    "parallel_env",
    "resampled",
    "score",
    "simulate",
    "tasks",
    "vector_parallel_env",
    "with_pay",
    "with_prices",
    "with_terms",
]

# Imported on first use: loading numba would make `ridegym --help` slow.
_HOMES = {
    "EXIT": "economy.network",
    "NO_RIDER": "economy.demand",
    "TICKS": "money",
    "BestResponse": "envs.best_response",
    "CoalitionRegret": "search.regret",
    "Dispatch": "game.state",
    "Economy": "economy.model",
    "Mechanism": "game.mechanism",
    "Outcome": "setting.outcome",
    "Promises": "game.promises",
    "Regret": "search.regret",
    "SpatioTemporalPricing": "stp",
    "State": "game.state",
    "Wrapper": "game.wrapper",
    "audit": "auditing.run",
    "check": "properties.report",
    "coalition_regret": "search.regret",
    "design": "designing.run",
    "equilibrium": "equilibria.run",
    "evaluate": "auditing.evaluating",
    "exact_regret": "search.regret",
    "exploitability": "search.exploitability",
    "flow_network": "planning.graph",
    "get_mechanism": "setting.registry",
    "load_economy": "economy.load",
    "parallel_env": "envs.parallel",
    "resampled": "economy.load",
    "score": "scoring.score",
    "simulate": "setting.outcome",
    "tasks": "suite.tasks",
    "vector_parallel_env": "envs.vector_parallel",
    "with_pay": "setting.registry",
    "with_prices": "setting.registry",
    "with_terms": "setting.registry",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'ridegym' has no attribute {name!r}")
        return getattr(import_module(f"ridegym.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


register_ids()
