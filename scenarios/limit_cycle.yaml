# A thruster cannot fire for less than its `min_on_time`, so small commands do nothing. The body
# never comes to rest: it drifts across that deadband, and a shortest pulse sends it back.
description: Two thrusters hold a heading in a limit cycle.

body:
  inertia: [40, 50, 30]

initial:
  attitude: {axis_angle: {axis: [0, 0, 1], angle: 3 deg}}

thrusters:                    # each gives 0.5 N m about z
  - {position: [0.5, 0, 0], direction: [0, 1, 0], force: 1, min_on_time: 50 ms}
  - {position: [0.5, 0, 0], direction: [0, -1, 0], force: 1, min_on_time: 50 ms}

control:
  type: pd                    # its torque becomes on-times that give the same impulse
  kp: 8
  kd: 16
  period: 0.5
  settle_angle: 1 deg

time:
  duration: 10 min
  sample: 0.5

# The closed form, from pulse to pulse.
reference:
  file: references/limit_cycle.csv
  tolerance: {attitude: 1e-11, rate: 1e-13}
