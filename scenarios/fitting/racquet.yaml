# attsim fit scenarios/fitting/racquet.yaml
description: >-
  The ratios of a racquet's moments of inertia, from a phone's gyro during one toss. The log is
  made up, with the moments 0.0165, 0.0021 and 0.0180 kg m^2.

body:
  inertia: [0.014, 0.005, 0.018]    # a rough guess; y is along the handle
time: {duration: 0.7}               # with no `initial`, the start comes from the log

reference:
  file: racquet.csv
  start: 1.25                       # the free flight, in seconds from the first row
  stop: 1.95

fit:
  free: [body.inertia, initial.rate]
