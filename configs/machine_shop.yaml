# A product joins one unit from each of two machines. A unit is lost if its raw material is
# flawed or it breaks in a strength test. How many must be started to be 95 % sure of the order?
description: Units to start on two machines so that an order is filled.
parameters:
  order: 10
  starts: 13
inputs:                                 # `size: starts` gives one draw for each unit
  flawed_1:   {dist: bernoulli, p: 0.03, size: starts}
  strength_1: {dist: uniform, min: 10, max: 20, size: starts}
  force_1:    {dist: exponential, mean: 5, size: starts}
  flawed_2:   {dist: bernoulli, p: 0.05, size: starts}
  strength_2: {dist: uniform, min: 15, max: 24, size: starts}
  force_2:    {dist: exponential, mean: 6, size: starts}
outputs:
  good_1: sum(not flawed_1 and force_1 <= strength_1)
  good_2: sum(not flawed_2 and force_2 <= strength_2)
  good: min(good_1, good_2)
  filled: good >= order
sweep:
  starts: {from: 10, to: 15}
goal:
  minimize: starts
  subject_to:
    - {statistic: filled.proportion, min: 0.95}
expect:                                 # a product of two binomial tails
  - {statistic: filled.proportion, where: {starts: 10}, equals: 0.156473}
  - {statistic: filled.proportion, where: {starts: 11}, equals: 0.556352}
  - {statistic: filled.proportion, where: {starts: 12}, equals: 0.840082}
  - {statistic: filled.proportion, where: {starts: 13}, equals: 0.954624}
  - {statistic: filled.proportion, where: {starts: 14}, equals: 0.988979}
  - {statistic: filled.proportion, where: {starts: 15}, equals: 0.997604}
replications: 100000
seed: 1
