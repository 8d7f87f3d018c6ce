# Three controllers take turns: coils stop the tumble, wheels point the body at the Earth, and then
# the coils shed the momentum that a steady torque has put into the wheels. The summary gives the
# times of the handovers, and the plots mark them.
description: A CubeSat detumbles, points at the Earth and unloads its wheels.

body:
  inertia: [0.042, 0.04, 0.007]

initial:
  rate: {value: [2, -1.5, 3], unit: deg/s}

orbit: {semi_major_axis: 6878 km, inclination: 97.4 deg}
magnetic_field: {model: dipole}

torques:
  - {type: constant, torque: [0, 1 uN m, 0]}      # as from drag on a panel

wheels:
  - {axis: [1, 0, 0], max_torque: 1 mN m, max_momentum: 10 mN m s}
  - {axis: [0, 1, 0], max_torque: 1 mN m, max_momentum: 10 mN m s}
  - {axis: [0, 0, 1], max_torque: 1 mN m, max_momentum: 10 mN m s}

control:
  - type: bdot
    gain: 5e4
    period: 2
    max_dipole: 0.2
    until: norm(w) < radians(1.5)
  - type: pd
    kp: [4e-4, 4e-4, 7e-5]
    kd: [6e-3, 6e-3, 1e-3]
    period: 1
    target: nadir
    until: norm(h_wheels) > 4e-3
  - type: pd
    kp: [4e-4, 4e-4, 7e-5]
    kd: [6e-3, 6e-3, 1e-3]
    period: 1
    target: nadir
    settle_angle: 1 deg
    unload: {gain: 2e-3, max_dipole: 0.2}

time:
  duration: 150 min
  sample: 5

# Integrated by SciPy from tick to tick.
reference:
  file: references/first_orbits.csv
  tolerance: {attitude: 1e-9, rate: 1e-11}
