# ridegym audit --config configs/rush-hour.yaml
economy: rush-hour
demand: 50
mechanisms: [stp, myopic]
steps: 300000
seeds: 3
episodes: 300
