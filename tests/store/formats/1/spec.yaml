parameters: {k: 1}
inputs: {x: {dist: exponential, mean: 1}}
model: model.py:f
outputs:
  high: y > 1
  path: {series: {warm_up: 1}}
sweep: {k: [1, 2]}
goal: {maximize: y.mean}
max_failures: 1
replications: 100
