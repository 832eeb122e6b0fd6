# How does correlation change the chance that two variables are low together?
description: Joint probabilities of two correlated standard normals.
parameters:
  rho: 0
inputs:
  pair: {dist: multivariate_normal, names: [x1, x2], mean: [0, 0], sd: [1, 1], correlation: rho}
outputs:
  both_below: x1 <= 0 and x2 <= 0
  below_1_and_0: x1 <= 1 and x2 <= 0
  below_1_and_1: x1 <= 1 and x2 <= 1
sweep:
  rho: [-0.5, 0, 0.5]
expect:
  # 1/4 + arcsin(rho) / (2 pi)
  - {statistic: both_below.proportion, where: {rho: -0.5}, equals: 0.166667}
  - {statistic: both_below.proportion, where: {rho: 0}, equals: 0.25}
  - {statistic: both_below.proportion, where: {rho: 0.5}, equals: 0.333333}
  # By integrating the density
  - {statistic: below_1_and_0.proportion, where: {rho: -0.5}, equals: 0.372602}
  - {statistic: below_1_and_0.proportion, where: {rho: 0}, equals: 0.420672}
  - {statistic: below_1_and_0.proportion, where: {rho: 0.5}, equals: 0.468743}
  - {statistic: below_1_and_1.proportion, where: {rho: -0.5}, equals: 0.686472}
  - {statistic: below_1_and_1.proportion, where: {rho: 0}, equals: 0.707861}
  - {statistic: below_1_and_1.proportion, where: {rho: 0.5}, equals: 0.745204}
replications: 100000
seed: 1
