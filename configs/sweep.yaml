# ridegym audit --config configs/sweep.yaml
economies: [event, airport]
demands: {event: [50, 100], airport: 35}
mechanisms: [stp, myopic]
rivals: [follow, {follow: 0.8, random: 0.2}]
seeds: 3
