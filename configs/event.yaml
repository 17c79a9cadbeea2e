# ridegym audit --config configs/event.yaml
economy: event
demand: 100
mechanisms: [stp, myopic]
steps: 300000
seeds: 3
episodes: 300
