# How far off are the textbook samplers in the tails? Each replication counts the draws beyond the exact
# distribution's 0.1 % and 99.9 % points, and divides by the number that belongs there.
description: Draws in each far tail over the exact number. 1 is right, 0.5 is half too few, 2 is twice too many.
parameters:
  method: box_muller
  draws: 20000
  tail: 0.001
model: ../experiments/classic_samplers.py:tails
outputs:
  low_tail: {unit: x exact}
  high_tail: {unit: x exact}
scenarios:                              # the others are compared with the first
  box_muller: {method: box_muller}                     # exact; normal
  accept_reject: {method: accept_reject}               # exact; beta(2, 3)
  ahrens_dieter: {method: ahrens_dieter}               # exact; gamma with shape 0.5
  cheng: {method: cheng}                               # exact; gamma with shape 2.5
  poisson_by_gaps: {method: poisson_by_gaps}           # exact; Poisson with mean 8
  hastings_cdf: {method: hastings_cdf}                 # approximate, but close; normal
  hastings_quantile: {method: hastings_quantile}       # approximate, but close; normal
  twelve_uniforms: {method: twelve_uniforms}           # approximate; normal
  binomial_by_normal: {method: binomial_by_normal}     # approximate; n = 100, p = 0.1
  binomial_by_poisson: {method: binomial_by_poisson}   # approximate; n = 100, p = 0.05
expect:                                 # from the distribution that each method really has
  - {statistic: low_tail.mean, where: {scenario: box_muller}, equals: 1}
  - {statistic: high_tail.mean, where: {scenario: box_muller}, equals: 1}
  - {statistic: low_tail.mean, where: {scenario: accept_reject}, equals: 1}
  - {statistic: high_tail.mean, where: {scenario: accept_reject}, equals: 1}
  - {statistic: low_tail.mean, where: {scenario: ahrens_dieter}, equals: 1}
  - {statistic: high_tail.mean, where: {scenario: ahrens_dieter}, equals: 1}
  - {statistic: low_tail.mean, where: {scenario: cheng}, equals: 1}
  - {statistic: high_tail.mean, where: {scenario: cheng}, equals: 1}
  - {statistic: low_tail.mean, where: {scenario: poisson_by_gaps}, equals: 1}
  - {statistic: high_tail.mean, where: {scenario: poisson_by_gaps}, equals: 1}
  - {statistic: low_tail.mean, where: {scenario: hastings_cdf}, equals: 0.99995}
  - {statistic: high_tail.mean, where: {scenario: hastings_cdf}, equals: 0.99995}
  - {statistic: low_tail.mean, where: {scenario: hastings_quantile}, equals: 1.001}
  - {statistic: high_tail.mean, where: {scenario: hastings_quantile}, equals: 1.001}
  - {statistic: low_tail.mean, where: {scenario: twelve_uniforms}, equals: 0.71014}
  - {statistic: high_tail.mean, where: {scenario: twelve_uniforms}, equals: 0.71014}
  - {statistic: low_tail.mean, where: {scenario: binomial_by_normal}, equals: 3.1928}
  - {statistic: high_tail.mean, where: {scenario: binomial_by_normal}, equals: 0.28806}
  - {statistic: low_tail.mean, where: {scenario: binomial_by_poisson}, equals: 1.1381}
  - {statistic: high_tail.mean, where: {scenario: binomial_by_poisson}, equals: 1.5066}
replications: 100
seed: 1
