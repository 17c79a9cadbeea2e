economies: super-bowl
mechanisms: myopic-exit
seeds: 1
steps: 64
episodes: 2
learner: {envs: 6, rollout_steps: 8, layers: [4]}
