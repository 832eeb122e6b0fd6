# How many gallons does a station sell in a day, and how often would its tank run dry?
description: Gallons sold in a day at a station that never closes.
parameters:
  tank: 3500
inputs:
  vehicles: {dist: discrete_uniform, min: 200, max: 300}
  gallons:
    dist: mixture
    size: vehicles                      # one draw for each vehicle
    of:
      car:        {weight: 0.80, dist: exponential, min: 3, mean: 11}
      truck:      {weight: 0.15, dist: exponential, min: 8, mean: 20}
      motorcycle: {weight: 0.05, dist: exponential, min: 2, mean: 4}
model: {call: ../experiments/gas_station.py:day, vectorized: true}
outputs:
  total: {unit: gal, quantiles: [0.01, 0.05, 0.5, 0.95, 0.99]}
  runs_dry: total > tank
replications: 100000
seed: 1
expect:                                 # exact values, which `mcrun check` judges
  - {statistic: total.mean, equals: 3000}
  - {statistic: total.sd, equals: 379.539}
  - {statistic: total.p5, equals: 2405.88}
  - {statistic: total.p95, equals: 3610.0}
  - {statistic: runs_dry.proportion, equals: 0.105056}
