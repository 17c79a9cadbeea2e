economy: economy.yaml
mechanisms: [stp, myopic]
rivals: {follow: 0.5, sloppy: 0.5}
baselines: [random]
seeds: [3]
steps: 64
episodes: 3
first_episode: 10
budget: 1000
coalition: 1
history: random
learner: {envs: 4, rollout_steps: 8, layers: [4]}
