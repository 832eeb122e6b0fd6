# When in the day do cars queue, and when do the bays stand idle?
# The model is plain SimPy, which needs: pip install "mcrun[simpy]"
description: A day at a car wash. [0] is 8:00 to 12:00, [1] is 12:00 to 16:00, [2] is 16:00 to 20:00.
parameters:
  bays: 3
inputs:
  arrivals:                             # the times at which groups arrive, in minutes after 8:00
    dist: poisson_process
    horizon: 720
    mean_gap: {times: [0, 240, 480], values: [12, 6, 8], between: step}
  # With `size: unlimited` the model gets a function, and each call gives the next draw.
  group_size: {dist: discrete, values: [1, 2, 3], probabilities: [0.7, 0.2, 0.1], size: unlimited}
  wash_time: {dist: triangular, min: 6, mode: 9, max: 15, unit: min, size: unlimited}
model: ../experiments/car_wash.py:day
outputs:                                # all but the last have an item for each part of the day
  cars: {description: Cars that arrive.}
  no_wait: {description: Cars that drive straight into a bay.}
  no_wait_share: {description: "The same, as a share of that day's cars."}
  total_wait: {unit: min, description: Summed over cars.}
  idle: {unit: min, description: Summed over bays.}
  overtime: {unit: min, description: From closing until the last car leaves.}
expect:                                 # 240 / mean_gap groups of 1.4 cars on average
  - {statistic: "cars[0].mean", equals: 28}
  - {statistic: "cars[1].mean", equals: 56}
  - {statistic: "cars[2].mean", equals: 42}
replications: 1000
seed: 1
