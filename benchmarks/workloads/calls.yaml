description: A model so cheap that calling it is the whole cost.
inputs:
  a: {dist: normal, mean: 0, sd: 1}
  b: {dist: normal, mean: 0, sd: 1}
model: models.py:add
