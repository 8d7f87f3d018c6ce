# Fitted by attsim fit: torques.0.coefficient, initial.rate.2. See fit.json for the deviations.
# Resolved by attsim 0.2.1: SI units and radians, with every default.
version: 1
name: top
body:
  inertia:
  - [3.0, 0.0, 0.0]
  - [0.0, 3.0, 0.0]
  - [0.0, 0.0, 4.0]
  allow_unphysical: false
initial:
  attitude:
    quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
  rate: [0.0, 0.0, 1.9995081209684937]
  rate_frame: body
  frame: world
  time: 0.0
torques:
- type: damping
  start: 0.0
  stop: .inf
  coefficient: 0.20008638927147981
time:
  duration: 11.0
  sample: 0.011
integrator:
  method: auto
  tolerance: 1.0e-12
  max_steps: 100000000
  representation: quaternion
  renormalize:
    method: project
    every: 1
    threshold: 0.0
fit:
  free: [torques.0.coefficient]
  measurements:
  - file: log.csv
    values: [spin, light]
    formula: [wz, wz / 2]
    noise:
      value: [0.005, 0.005]
    stop: 11.0
  arcs:
  - initial.rate: [0.0, 0.0, 1.9995081209684937]
    fit.measurements.0.stop: 11.0
    fit.measurements.0.time_offset: null
    fit.measurements.0.start: null
  - initial.rate: [0.0, 0.0, 3.0010718855256275]
    fit.measurements.0.stop: null
    fit.measurements.0.time_offset: -12.0
    fit.measurements.0.start: 12.0
  free_in_each: [initial.rate.2]
