"""The Gymnasium ids. An id's version changes when its observations or rewards do."""

import gymnasium

ECONOMY_OF_ID = {
    "ridegym/SuperBowl-v0": "super-bowl",
    "ridegym/Event-v0": "event",
    "ridegym/RushHour-v0": "rush-hour",
    "ridegym/Airport-v0": "airport",
    "ridegym/Rideshare-v0": "super-bowl",
}
COALITION_ID = "ridegym/Coalition-v0"


def register_ids() -> None:
    for env_id, economy in ECONOMY_OF_ID.items():
        gymnasium.register(
            env_id,
            entry_point="ridegym.envs.single:RideshareEnv",
            vector_entry_point="ridegym.envs.vector:make_single_vector",
            kwargs={"economy": economy},
        )
    gymnasium.register(
        COALITION_ID,
        entry_point="ridegym.envs.coalition:CoalitionEnv",
        vector_entry_point="ridegym.envs.vector:make_coalition_vector",
        kwargs={"economy": "super-bowl"},
    )
