description: The height of a river in flood.
inputs:
  Q: {dist: gumbel, location: 1013, scale: 558, truncate: {min: 0}}
  Ks: {dist: normal, mean: 30, sd: 7.5, truncate: {min: 0}}
  Zv: {dist: triangular, min: 49, mode: 50, max: 51}
  Zm: {dist: triangular, min: 54, mode: 55, max: 56}
outputs:
  height: (Q / (300 * Ks * sqrt((Zm - Zv) / 5000))) ^ 0.6
