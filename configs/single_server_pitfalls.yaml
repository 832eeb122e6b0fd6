# Averill Law's two pitfalls in choosing inputs. In every scenario a job arrives once a minute
# and takes 0.8 minutes on average, yet the mean delay is 2, 0 or 3.2 minutes.
description: The same means, three different queues.
parameters:
  arrivals: random
  family: weibull
  jobs: 20000
inputs:
  random_gap: {dist: exponential, mean: 1, size: jobs}
  weibull_time: {dist: weibull, mean: 0.8, sd: 0.4, size: jobs}
  exponential_time: {dist: exponential, mean: 0.8, size: jobs}
  gap: random_gap if arrivals == 'random' else 1
  service: weibull_time if family == 'weibull' else exponential_time if family == 'exponential' else 0.8
model: ../experiments/single_server.py:queue
outputs:                                # several runs, each without its first 1,000 jobs
  delay: {unit: min, series: {warm_up: 1000}}
  time_in_system: {unit: min, series: {warm_up: 1000}}
  waits: {description: Share of jobs that find the server busy., series: {warm_up: 1000}}
scenarios:                              # the others are compared with the first
  real_system: {}
  means_only: {arrivals: regular, family: constant}   # pitfall 1: with no variation, no job ever waits
  wrong_family: {family: exponential}                 # pitfall 2: the right mean, but 60 % too much delay
expect:                                 # Pollaczek and Khinchine: (mean^2 + sd^2) / (2 (1 - 0.8)) for random arrivals
  - {statistic: delay.mean, where: {scenario: real_system}, equals: 2}
  - {statistic: delay.mean, where: {scenario: means_only}, equals: 0}
  - {statistic: delay.mean, where: {scenario: wrong_family}, equals: 3.2}
  - {statistic: waits.mean, where: {scenario: real_system}, equals: 0.8}
  - {statistic: waits.mean, where: {scenario: wrong_family}, equals: 0.8}
replications: 40
seed: 1
