description: A pure-Python model of about 50 ms.
inputs:
  a: {dist: normal, mean: 0, sd: 1}
  b: {dist: normal, mean: 0, sd: 1}
model: models.py:wander
