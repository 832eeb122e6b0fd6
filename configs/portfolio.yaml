# Three holdings whose returns move together. Formulas alone make the model.
description: Value of a portfolio after one year.
parameters:
  invested: [500, 300, 200]             # shares, bonds, property
inputs:
  growth:                               # what 1 has become after a year
    dist: multivariate_lognormal
    names: [shares, bonds, property]
    mean: [1.07, 1.03, 1.05]            # of the growth itself, not of its logarithm
    sd: [0.18, 0.05, 0.12]
    correlation:
      - [1.0, 0.1, 0.5]
      - [0.1, 1.0, 0.2]
      - [0.5, 0.2, 1.0]
outputs:
  value: {formula: sum(invested * growth), unit: k$}
  loss: {formula: sum(invested) - value, unit: k$, quantiles: [0.95, 0.99]}   # value at risk
  loses_money: loss > 0
replications: 200000
seed: 1
expect:
  - {statistic: value.mean, equals: 1054}
  - {statistic: value.sd, equals: 107.121}
