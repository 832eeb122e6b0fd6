# Which smoothing constant forecasts best, and what do a short history, an outlier or the wrong method cost?
# A replication is a part, so samples/ is also a parts database for testing a forecast and replenishment system.
description: Error of forecasts one month ahead, over a year, as a share of the part's level.
parameters:
  pattern: horizontal                   # of the demand: horizontal, trend or seasonal
  method: horizontal                    # of the forecast: the same three
  months: 24                            # of history
  outlier: 0                            # extra demand in one month, in multiples of the level
  alpha: 0.1                            # smoothing constants of the level,
  beta: 0.1                             # the slope
  gamma: 0.1                            # and the seasons
inputs:
  level: {dist: uniform, min: 20, max: 200, description: Usual demand in a month.}
  noise: {dist: gamma, mean: 1, sd: 0.3, size: 36}    # gamma, so that no demand is negative
  outlier_month: {dist: discrete_uniform, min: 25 - months, max: 24}
  # The rest only fill the part's record. `replication` is its number, and `scenario` says what kind it is.
  months_history: months
  unit_cost: {dist: lognormal, mean: 20, sd: 30}
  multiple: {dist: discrete, values: [1, 6, 12], probabilities: [0.6, 0.2, 0.2]}
  min_buy: multiple * ceil(level / 4 / multiple)
  price_break: 10 * min_buy
  discount: {dist: discrete, values: [0, 0.05, 0.1]}  # on an order of price_break or more
  lead_time: {dist: discrete_uniform, min: 1, max: 3, unit: months}
  on_hand: {dist: discrete_uniform, min: 0, max: ceil(3 * level)}
  open_orders: {dist: binomial, n: lead_time, p: 0.5}
  on_order: 4 * min_buy * open_orders
model: {call: ../experiments/forecasting.py:part, vectorized: true}
outputs:
  squared_error: {description: "The noise alone, which no forecast can foresee, gives 0.09."}
  history: {summarise: false}           # 24 months of demand, kept for the database
  reorder: on_hand + on_order < level * (lead_time + 1)
scenarios:
  horizontal: {}
  short_history: {months: 3}
  one_outlier: {outlier: 3}
  trend: {pattern: trend, method: trend}
  trend_ignored: {pattern: trend}
  seasonal: {pattern: seasonal, method: seasonal}
  seasons_ignored: {pattern: seasonal}
sweep:
  alpha: [0.05, 0.2, 0.5]
expect:                                 # exact, since each error is a weighted sum of independent demands
  - {statistic: squared_error.mean, where: {scenario: horizontal, alpha: 0.05}, equals: 0.0933204}
  - {statistic: squared_error.mean, where: {scenario: horizontal, alpha: 0.2}, equals: 0.100008}
  - {statistic: squared_error.mean, where: {scenario: horizontal, alpha: 0.5}, equals: 0.12}
  - {statistic: squared_error.mean, where: {scenario: short_history, alpha: 0.2}, equals: 0.104662}
  - {statistic: squared_error.mean, where: {scenario: one_outlier, alpha: 0.2}, equals: 0.109641}
  - {statistic: squared_error.mean, where: {scenario: trend, alpha: 0.2}, equals: 0.141464}
  - {statistic: squared_error.mean, where: {scenario: trend_ignored, alpha: 0.2}, equals: 0.157202}
  - {statistic: squared_error.mean, where: {scenario: seasonal, alpha: 0.2}, equals: 0.176151}
  - {statistic: squared_error.mean, where: {scenario: seasons_ignored, alpha: 0.2}, equals: 0.244043}
replications: 2000
seed: 1
