"""The Gymnasium ids. An id's version changes when its observations or rewards do."""

import warnings

import gymnasium

_ECONOMIES = {
    "SuperBowl": "super-bowl",
    "Event": "event",
    "RushHour": "rush-hour",
    "Airport": "airport",
    "Rideshare": "super-bowl",
}
ECONOMY_OF_ID = {f"ridegym/{name}-v{v}": each for name, each in _ECONOMIES.items() for v in (0, 1)}
COALITION_IDS = ("ridegym/Coalition-v0", "ridegym/Coalition-v1")


def register_ids() -> None:
    for env_id, economy in ECONOMY_OF_ID.items():
        _register(env_id, "single:RideshareEnv", "make_single_vector", economy)
    for env_id in COALITION_IDS:
        _register(env_id, "coalition:CoalitionEnv", "make_coalition_vector", "super-bowl")
    # Gymnasium takes every version but the last to be out of date. Ours are all kept.
    warnings.filterwarnings("ignore", ".*The environment ridegym/.*-v0 is out of date")


def _register(env_id: str, single: str, vector: str, economy: str) -> None:
    version = {"observation_version": 1} if env_id.endswith("-v1") else {}
    gymnasium.register(
        env_id,
        entry_point=f"ridegym.envs.{single}",
        vector_entry_point=f"ridegym.envs.vector:{vector}",
        kwargs={"economy": economy, **version},
    )
