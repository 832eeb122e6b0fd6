# Trucks queue in the yard for a bay. A truck holds its bay until the slowest of its missing
# parts has come and the work is done. Where does its time go?
description: Days that a truck spends at a dealership that never closes.
parameters:
  bays: 10
  trucks: 5000                          # in each replication
  # By source of the part: distribution centre, manufacturer, direct shipment, not stocked.
  in_stock: [0.93, 0.92, 0.95, 0]       # chance that it is on the shelf
  lead_time: [1.25, 1.5, 2.5, 1.5]      # days to get it if not
inputs:                                 # `size: unlimited` gives the model a function to call for each draw
  gap: {dist: exponential, rate: 6.67, size: unlimited, unit: days}
  work: {dist: exponential, rate: 1.33, size: unlimited, unit: days}
  parts:
    dist: discrete
    values: [3, 4, 5, 6, 7, 8]
    probabilities: [0.11, 0.17, 0.22, 0.28, 0.18, 0.04]
    size: unlimited
  source: {dist: discrete, values: [0, 1, 2, 3], probabilities: [0.5, 0.3, 0.19, 0.01], size: unlimited}
  stock_check: {dist: uniform, min: 0, max: 1, size: unlimited}
model: ../experiments/truck_dealership.py:serve
outputs:                                # a value for each truck; the shop starts empty, so the first 500 are left out
  yard_wait:  {unit: days, series: {warm_up: 500}}
  parts_wait: {unit: days, series: {warm_up: 500}}
  work_time:  {unit: days, series: {warm_up: 500}}
  total_time: {unit: days, series: {warm_up: 500}}
expect:
  - {statistic: parts_wait.mean, equals: 0.541828}   # the mean of the longest lead time
  - {statistic: work_time.mean, equals: 0.751880}    # 1 / 1.33
replications: 30
seed: 1
