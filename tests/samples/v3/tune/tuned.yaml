# Tuned by attsim tune. See tune.json for the values and their metrics.
# Resolved by attsim 0.2.1: SI units and radians, with every default.
version: 1
name: gains
body:
  inertia:
  - [3.0, 0.0, 0.0]
  - [0.0, 3.5, 0.0]
  - [0.0, 0.0, 4.0]
  allow_unphysical: false
initial:
  attitude:
    quaternion_wxyz: [0.9659258262890683, 0.0, 0.0, 0.25881904510252074]
  rate: [0.0, 0.0, 0.0]
  rate_frame: body
  frame: world
control:
  type: pd
  delay: 0
  kp: 1.7933916426036662
  kd: 4.2428323716965615
  period: 0.25
  target:
    quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
  ki: 0.0
metrics:
  error:
    of: pointing_error
    take: rms
    start: 0.0
    stop: .inf
    unit: deg
  peak_rate:
    of: norm(w)
    take: max
    start: 0.0
    stop: .inf
    unit: deg/s
    at_most:
      value: 0.08726646259971647
time:
  duration: 30.0
  sample: 0.03
integrator:
  method: auto
  tolerance: 1.0e-12
  max_steps: 100000000
  representation: quaternion
  renormalize:
    method: project
    every: 1
    threshold: 0.0
ensemble:
  runs: 40
  seed: 0
  samples: 101
  vary:
    body.inertia:
      uniform: 0.1
      relative: true
  must_pass: 0.25
tune:
  minimize: error
  within:
    control.kp: [0.1, 10.0]
    control.kd: [0.1, 10.0]
  seed: 0
  generations: 500
