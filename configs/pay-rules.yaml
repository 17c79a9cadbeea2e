# ridegym audit --config configs/pay-rules.yaml
economies: [event, rush-hour, airport]
search_only: true
episodes: 20
sample: 10
mechanisms:
  - surge
  - surge,kind=additive,step=0.6,max_surge=12
  - surge,commission=0.25
  - surge,pay_floor_per_period=8
  - surge,pay_cap=15
  - surge,streak=3,streak_bonus=9
  - surge,decline_fee=5
  - surge,timeout=1
  - stp
  - stp,commission=0.25
  - stp,pay_floor_per_period=8
  - stp,pay_cap=15
  - stp,streak=3,streak_bonus=9
  - stp,decline_fee=5
