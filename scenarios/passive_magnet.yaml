# The magnet pulls x toward the field, and the rods across it turn the swing into heat. These rods
# have the bulk metal's figures. A real rod's own poles weaken it, and it damps far more slowly.
description: A magnet and two hysteresis rods damp a CubeSat's swing about the Earth's field.

body:
  inertia: [0.007, 0.04, 0.042]

initial:
  attitude: {axis_angle: {axis: [0, 1, 0], angle: -90 deg}}     # x to the north
  rate: {value: [0.5, 1, -1], unit: deg/s}

orbit:
  altitude: 600 km
  inclination: 65 deg

magnetic_field: {model: igrf}

torques:
  - {type: magnetic, dipole: [1, 0, 0]}
  - {type: hysteresis, axis: [0, 1, 0], volume: 0.2 cm^3, coercivity: 1.59, remanence: 0.35, saturation: 0.73}
  - {type: hysteresis, axis: [0, 0, 1], volume: 0.2 cm^3, coercivity: 1.59, remanence: 0.35, saturation: 0.73}

time:
  epoch: 2026-03-20T12:00:00
  duration: 3 h
  sample: 2

output:
  columns: [torques]

# Integrated by SciPy, with the rods' flux densities as states and the field from ppigrf.
reference:
  file: references/passive_magnet.csv
  tolerance: {attitude: 2e-9, rate: 1e-11}
