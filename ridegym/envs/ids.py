"""The Gymnasium ids. An id's version changes when its observations or rewards do."""

import gymnasium

ECONOMY_OF_ID = {
    "ridegym/SuperBowl-v0": "super-bowl",
    "ridegym/Event-v0": "event",
    "ridegym/RushHour-v0": "rush-hour",
    "ridegym/Airport-v0": "airport",
    "ridegym/Rideshare-v0": "super-bowl",
}


def register_ids() -> None:
    for env_id, economy in ECONOMY_OF_ID.items():
        gymnasium.register(
            env_id,
            entry_point="ridegym.envs.single:RideshareEnv",
            vector_entry_point="ridegym.envs.vector:make_vector_env",
            kwargs={"economy": economy},
        )
