"""Train a driver under myopic pricing, then try her under STP. Needs the train extra."""

import gymnasium
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

from ridegym_training.vec_env import RideshareVecEnv

torch.set_num_threads(1)  # More only slow a small network.
envs = RideshareVecEnv(16, economy="super-bowl", mechanism="myopic-exit")
scaled = VecNormalize(envs, norm_obs=False, gamma=1.0)  # Rewards are in money.
model = MaskablePPO("MlpPolicy", scaled, gamma=1.0, n_steps=16, learning_rate=2e-3, seed=0)
model.learn(5000)

for mechanism in ("myopic-exit", "stp"):
    env = gymnasium.make("ridegym/SuperBowl-v0", mechanism=mechanism, driver=2)
    observation, info = env.reset(seed=0)
    utility, terminated = 0.0, False
    while not terminated:
        action, _ = model.predict(observation, action_masks=info["action_mask"], deterministic=True)
        observation, reward, terminated, _, info = env.step(action)
        utility += reward
    print(f"under {mechanism} she earns {utility}")
