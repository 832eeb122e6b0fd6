# A starter to edit. `mcrun validate` shows what each input means, and `mcrun run` runs it.
description: Profit from one day's stock.

parameters:                             # what you control; try --set stock=120 or --sweep stock=80..140:10
  stock: 100
  cost: 2

inputs:                                 # what chance controls
  demand: {dist: normal, mean: 100, sd: 20, truncate: {min: 0}}
  price: {dist: triangular, min: 4, mode: 5, max: 7}

outputs:                                # what you want to know: numbers, or true or false
  profit: {formula: "price * min(demand, stock) - cost * stock", unit: $}
  sold_out: demand > stock

# When formulas are not enough, call a Python function. Its arguments are named after parameters and inputs.
# model: ../experiments/shop.py:day

# To find the best value of a parameter:
# sweep:
#   stock: {from: 80, to: 140, step: 10}
# goal: {maximize: profit.mean}

replications: 10000
seed: 1
