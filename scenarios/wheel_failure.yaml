# The first wheel's motor fails while the body is turning. It coasts down on its bearings, and the
# other three share the command from that instant. Fail a second one to see the warning:
#   attsim run wheel_failure.yaml --set wheels.2.fails_at=8
description: A reaction wheel fails in a slew, and the other three take over.

body:
  inertia: [4, 5, 3]          # without the wheels' spin

wheels:                       # a pyramid, spun against each other so that none passes through rest
  - axis: [0.8, 0, 0.6]
    speed: 2000 rpm
    fails_at: 5
    inertia: 0.01
    max_torque: 0.1
    friction: &bearings {coulomb: 0.5 mN m, viscous: 5e-6}
  - {axis: [0, 0.8, 0.6], speed: -2000 rpm, inertia: 0.01, max_torque: 0.1, friction: *bearings}
  - {axis: [-0.8, 0, 0.6], speed: 2000 rpm, inertia: 0.01, max_torque: 0.1, friction: *bearings}
  - {axis: [0, -0.8, 0.6], speed: -2000 rpm, inertia: 0.01, max_torque: 0.1, friction: *bearings}

control:
  type: pd
  kp: 0.5
  kd: 2
  period: 0.2
  target:
    euler: {sequence: ZYX, axes: intrinsic, angles: [60 deg, 20 deg, -30 deg]}

time:
  duration: 60
  sample: 0.1

# Integrated by SciPy from tick to tick.
reference:
  file: references/wheel_failure.csv
  tolerance: {attitude: 1e-11, rate: 1e-12}
