inputs: {x: {dist: exponential, mean: 1}}
outputs: {x: {quantiles: [0.9999]}, high: x > 1}
keep: none
replications: 400000
