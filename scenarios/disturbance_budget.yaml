# Which disturbance is largest, and how much momentum must the wheels store? The summary, the
# report and torque_budget.png give each source's peak, its rms, and its momentum per orbit.
description: The disturbance budget of a 3U CubeSat that holds nadir, from a TLE.

body:
  inertia: [0.007, 0.04, 0.042]     # it flies along x, its long axis

initial:
  frame: lvlh

orbit:
  tle:                              # invented: 500 km up, and sun-synchronous. It gives the date too.
    - 1 99999U 26001A   26079.50000000  .00005000  00000-0  23000-3 0  9996
    - 2 99999  97.4000 335.0000 0012000  90.0000 270.0000 15.21000000 10009

magnetic_field: {model: igrf}

atmosphere:                         # or {model: msis, f107: 150, f107_mean: 150, ap: 15}
  model: exponential
  density: 7e-13
  altitude: 500 km
  scale_height: 64 km

surfaces:                           # positions are from the centre of mass
  - {type: box, size: [0.34, 0.1, 0.1], position: [-0.02, 0.004, 0.003], specular: 0.2, diffuse: 0.3}
  # The two sides of a solar panel.
  - {type: plate, area: 0.068, normal: [0, 0, 1], position: [-0.02, 0.15, -0.05], specular: 0.2, diffuse: 0.3}
  - {type: plate, area: 0.068, normal: [0, 0, -1], position: [-0.02, 0.15, -0.05], specular: 0.2, diffuse: 0.3}

torques:
  - {type: gravity_gradient}
  - {type: drag}
  - {type: solar_pressure}
  - {type: magnetic, dipole: [0.01, 0.002, -0.004]}     # the residual dipole, in A m^2

wheels:
  - {axis: [1, 0, 0]}
  - {axis: [0, 1, 0]}
  - {axis: [0, 0, 1]}

control:
  type: pd
  kp: [1.4e-4, 8e-4, 8e-4]
  kd: [1e-3, 6e-3, 6e-3]
  period: 2
  settle_angle: 0.5 deg
  target: nadir

time:
  duration: 190 min                 # two orbits
  sample: 4

output:
  columns: [torques]

# Integrated by SciPy from tick to tick, with sgp4, pyerfa and ppigrf called directly.
reference:
  file: references/disturbance_budget.csv
  tolerance: {attitude: 1e-9, rate: 1e-10}
