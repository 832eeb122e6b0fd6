description: The sum of ten correlated lognormals.
inputs:
  parts:
    dist: multivariate_lognormal
    names: [x0, x1, x2, x3, x4, x5, x6, x7, x8, x9]
    log_mean: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    log_sd: [0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25]
    log_correlation: 0.5
outputs:
  total: sum(parts)
