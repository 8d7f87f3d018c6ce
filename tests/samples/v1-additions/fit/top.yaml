# The log is of the inertia (3, 3, 4) from the rate (0.1, 0, 1), with noise of 1e-3 rad/s.
body: {inertia: [2.6, 3.3, 4]}
time: {duration: 10}
reference: log.csv
fit:
  free: [body.inertia, initial.rate]
