# The Earth's field drives currents through the spinning hull, and they brake it. That takes years:
# try `--set "time.duration=365 day" --set "time.sample=1 h"`.
description: Eddy currents slow the spin of a dead eight-tonne satellite.

body:
  inertia: [17023, 124825, 129112]

initial:
  rate: {value: [0.05, 0.1, 2.7], unit: deg/s}

orbit:
  altitude: 765 km
  inclination: 98.4 deg

magnetic_field: {model: igrf}

torques:
  - {type: eddy_current, tensor: [931500, 1059000, 1059000]}      # S m^4
  - {type: gravity_gradient}

time:
  epoch: 2026-03-20T12:00:00
  duration: 5 day
  sample: 1 min

# Errors add up over 3000 turns. The default of 1e-12 leaves 4e-9 rad.
integrator:
  tolerance: 1e-14

# Integrated by Gauss collocation, with the field from ppigrf.
reference:
  file: references/debris_spin_down.csv
  tolerance: {attitude: 1e-9, rate: 1e-12}
