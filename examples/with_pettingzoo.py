"""Every driver at once. Driver 2 first waits where she is, and STP plans again."""

import ridegym

env = ridegym.parallel_env("super-bowl", mechanism="stp")
observations, infos = env.reset(seed=0)
utilities = dict.fromkeys(env.agents, 0.0)

actions = {"driver_0": 0, "driver_1": 0, "driver_2": 3}
while env.agents:
    observations, rewards, terminated, truncated, infos = env.step(actions)
    for agent, reward in rewards.items():
        utilities[agent] += reward
    actions = dict.fromkeys(env.agents, 0)

print(utilities)
