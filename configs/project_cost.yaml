# Each cost is written as the expert gave it. `mcrun validate` shows what those words imply.
description: Cost of building a pumping station, from expert estimates.
parameters:
  budget: 1900
inputs:
  design: {dist: triangular, min: 80, mode: 100, max: 160, unit: k$}
  # "Most likely 700; one chance in ten of under 620, and one in ten of over 880."
  building: {dist: triangular, mode: 700, quantiles: {0.1: 620, 0.9: 880}, unit: k$}
  # "Never under 100, most likely 130, and nine times in ten under 500."
  ground_works: {dist: weibull, min: 100, mode: 130, quantiles: {0.9: 500}, unit: k$}
  pumps: {dist: weibull, min: 350, quantiles: {0.5: 420, 0.95: 520}, unit: k$}
  permit_refused: {dist: bernoulli, p: 0.15}
  appeal: {dist: triangular, min: 40, mode: 60, max: 200, unit: k$}
outputs:
  cost:
    formula: design + building + ground_works + pumps + permit_refused * appeal
    unit: k$
    quantiles: [0.1, 0.5, 0.8, 0.9]
  over_budget: cost > budget
replications: 100000
seed: 1
expect:
  - {statistic: cost.mean, equals: 1583.02}   # the sum of the means
