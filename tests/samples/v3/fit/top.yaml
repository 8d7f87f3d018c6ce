body: {inertia: [3, 3, 4]}
torques: [{type: damping, coefficient: 0.1}]
time: {duration: 11}
fit:
  free: [torques.0.coefficient]
  free_in_each: [initial.rate.2]
  measurements:
    - {file: log.csv, values: [spin, light], formula: [wz, wz / 2], noise: 0.005, stop: 11}
  arcs: [{}, {fit.measurements.0.start: 12, fit.measurements.0.stop: null}]
