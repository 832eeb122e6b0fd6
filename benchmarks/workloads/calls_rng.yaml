description: The same cheap model, handed a generator at each call.
inputs:
  a: {dist: normal, mean: 0, sd: 1}
  b: {dist: normal, mean: 0, sd: 1}
model: models.py:add_given_rng
