# Resolved by attsim 0.2.0: SI units and radians, with every default.
version: 1
name: slew
body:
  inertia:
  - [2.0, 0.0, 0.0]
  - [0.0, 3.0, 0.0]
  - [0.0, 0.0, 4.0]
  allow_unphysical: false
initial:
  attitude:
    euler:
      sequence: ZYX
      axes: intrinsic
      angles: [0.3490658503988659, 0.0, 0.17453292519943295]
    inverse: false
  rate: [0.0, 0.0, 0.0]
  rate_frame: body
  frame: world
wheels:
- axis: [1.0, 0.0, 0.0]
  momentum: 0.0
  max_torque: .inf
  max_momentum: .inf
  fails_at: .inf
- axis: [0.0, 1.0, 0.0]
  momentum: 0.0
  max_torque: .inf
  max_momentum: .inf
  fails_at: .inf
- axis: [0.0, 0.0, 1.0]
  momentum: 0.0
  max_torque: 0.1
  max_momentum: .inf
  fails_at: .inf
control:
  type: pd
  delay: 0
  kp: 1.0
  kd: 1.0
  period: 0.5
  target:
    quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
  ki: 0.0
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
  runs: 12
  seed: 1
  samples: 3
  vary:
    control.kd:
      normal: 1.5
      relative: false
    initial.attitude.euler.angles.0:
      uniform: 0.08726646259971647
      relative: false
