# Resolved by attsim 0.2.0: SI units and radians, with every default.
version: 1
name: drivers
description: Enough members for the summary to rank what drives each metric.
body:
  inertia:
  - [2.0, 0.0, 0.0]
  - [0.0, 3.0, 0.0]
  - [0.0, 0.0, 4.0]
  allow_unphysical: false
initial:
  attitude:
    quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
  rate: [0.0, 0.0, 1.0]
  rate_frame: body
  frame: world
time:
  duration: 2.0
  sample: 0.002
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
  runs: 20
  seed: 0
  samples: 2
  vary:
    initial.rate:
      covariance:
      - [0.0001, 5.0e-05, 0.0]
      - [5.0e-05, 0.0001, 0.0]
      - [0.0, 0.0, 0.01]
      relative: false
