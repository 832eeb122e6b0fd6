# One component runs at a time, and a spare takes over when it fails. How few give
# a 99 % chance of lasting the mission? Compare active_redundancy.
description: Components needed when spares wait their turn.
parameters:
  components: 3
  mission: 20                           # thousands of hours
inputs:
  lives: {dist: gamma, shape: 3, scale: 6, size: components, unit: 1000 h}
outputs:
  life: {formula: sum(lives), unit: 1000 h}
  survives: life >= mission
sweep:
  components: {from: 1, to: 4}
goal:
  minimize: components
  subject_to:
    - {statistic: survives.proportion, min: 0.99}
expect:                                 # the sum is a gamma of shape 3 * components
  - {statistic: survives.proportion, where: {components: 1}, equals: 0.352776}
  - {statistic: survives.proportion, where: {components: 2}, equals: 0.878833}
  - {statistic: survives.proportion, where: {components: 3}, equals: 0.992649}
  - {statistic: survives.proportion, where: {components: 4}, equals: 0.999813}
  - {statistic: life.mean, where: {components: 3}, equals: 54}
replications: 100000
seed: 1
