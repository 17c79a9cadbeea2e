"""One driver under myopic pricing: following, and then her exact best response."""

import gymnasium

import ridegym

env = gymnasium.make("ridegym/SuperBowl-v0", mechanism="myopic-exit", driver=2, render_mode="ansi")

for name, policy in [("following", lambda env: 0), ("best response", ridegym.BestResponse())]:
    env.reset(seed=0)
    utility, terminated = 0.0, False
    while not terminated:
        observation, reward, terminated, _, info = env.step(policy(env))
        utility += reward
    print(f"{name} earns {utility}")

print(env.render())
