"""Record best responses as a Minari data set, load it, and replay it in its own environment.

Needs `pip install "minari[create,hdf5]"`. The data set goes to MINARI_DATASETS_PATH, or else to
~/.minari/datasets. One that is there already is loaded, and not recorded again.
"""

import gymnasium
import minari

import ridegym

NAME = "ridegym/declining/best-response-v0"

if NAME not in minari.list_local_datasets():
    env = minari.DataCollector(gymnasium.make("ridegym/Declining-v0"), record_infos=True)
    best_response = ridegym.BestResponse()
    for seed in range(100):  # A task's environment never plays a held-out episode.
        env.reset(seed=seed)
        terminated = False
        while not terminated:
            _, _, terminated, _, _ = env.step(best_response(env))
    env.create_dataset(
        NAME,
        algorithm_name="ridegym.BestResponse",
        description="The best play in hindsight on the task declining.",
    )
    env.close()

dataset = minari.load_dataset(NAME)
env = dataset.recover_environment()
records = dataset.storage.get_episode_metadata(dataset.episode_indices)
for episode, record in zip(dataset, records, strict=True):
    _, info = env.reset(seed=int(record["seed"]))
    assert (info["action_mask"] == episode.infos["action_mask"][0]).all()
    assert [env.step(action)[1] for action in episode.actions] == episode.rewards.tolist()
print(f"{len(dataset)} episodes of {env.spec.id}, with {dataset.total_steps} steps, replay exactly")
