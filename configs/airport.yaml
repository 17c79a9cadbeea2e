# ridegym audit --config configs/airport.yaml
economy: airport
demand: 35
mechanisms: [stp, myopic]
steps: 300000
seeds: 3
episodes: 300
