# ridegym audit --config configs/forecasts.yaml
economies: [event, rush-hour, airport]
mechanisms: [stp, myopic, surge]
forecasts: [perfect, mean, draw, none]
baselines: ["lookahead,futures=12"]
search_only: true
episodes: 40
sample: 1
