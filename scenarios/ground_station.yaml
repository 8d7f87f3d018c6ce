# The controller is given the target's true rate, which peaks as the satellite goes by. What error
# is left comes from the target's acceleration.
description: A CubeSat keeps its antenna on a ground station during a pass.

body:
  inertia: [0.007, 0.04, 0.042]

initial:
  frame: lvlh                       # it starts with its antenna down

orbit:
  tle:                              # invented: 500 km up, and sun-synchronous
    - 1 99999U 26001A   26079.50000000  .00005000  00000-0  23000-3 0  9996
    - 2 99999  97.4000 335.0000 0012000  90.0000 270.0000 15.21000000 10009

places:
  svalbard: {latitude: 78.2 deg, longitude: 15.4 deg, altitude: 500 m}

torques:
  - {type: gravity_gradient}

wheels:
  - {axis: [1, 0, 0]}
  - {axis: [0, 1, 0]}
  - {axis: [0, 0, 1]}

control:
  type: pd
  kp: [1.4e-4, 8e-4, 8e-4]
  kd: [1e-3, 6e-3, 6e-3]
  period: 2
  target:
    align: {body: [0, 0, 1], with: svalbard}
    constrain: {body: [1, 0, 0], with: velocity}

time:
  epoch: 2026-03-20T21:47:00        # eight minutes before the closest approach
  duration: 15 min
  sample: 1

output:
  columns: [svalbard_elevation]

# Integrated by SciPy from tick to tick, with sgp4 and pyerfa called directly.
reference:
  file: references/ground_station.csv
  tolerance: {attitude: 1e-9, rate: 1e-10}
