format: 1
horizon: 2
locations: [Station, NO]
travel_time: [[1, 2], [2, 1]]
trip_cost_per_period: 2
exit_cost_per_period: 1
drivers:
  - {location: Station, count: 2}
  - {location: NO, time: 1, entered: false}
riders:
  - {origin: Station, destination: NO, time: 0, value: 12.5}
  - {origin: NO, destination: NO, time: 1, value: 6}
