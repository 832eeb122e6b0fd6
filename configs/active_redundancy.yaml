# All components run at once, and the unit works until the last one fails. How few give
# a 99 % chance of lasting the mission? Compare standby_redundancy.
description: Components needed when all of them run at once.
parameters:
  components: 11
  mission: 20                           # thousands of hours
inputs:
  lives: {dist: gamma, shape: 3, scale: 6, size: components, unit: 1000 h}
outputs:
  life: {formula: max(lives), unit: 1000 h}
  survives: life >= mission
sweep:
  components: {from: 1, to: 12}
goal:
  minimize: components
  subject_to:
    - {statistic: survives.proportion, min: 0.99}
expect:                                 # 1 - P(one fails early) ^ components
  - {statistic: survives.proportion, where: {components: 1}, equals: 0.352776}
  - {statistic: survives.proportion, where: {components: 5}, equals: 0.886428}
  - {statistic: survives.proportion, where: {components: 10}, equals: 0.987101}
  - {statistic: survives.proportion, where: {components: 11}, equals: 0.991652}
replications: 100000
seed: 1
