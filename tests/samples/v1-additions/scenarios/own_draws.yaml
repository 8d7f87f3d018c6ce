body: {inertia: [2, 3, 4]}
time: {duration: 1}
ensemble:
  seed: 5
  table: own_draws.csv
  vary:
    initial.rate: {covariance: [[1e-4, 5e-5, 0], [5e-5, 1e-4, 0], [0, 0, 0]]}
