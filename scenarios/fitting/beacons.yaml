# attsim fit scenarios/fitting/beacons.yaml
description: >-
  A CubeSat's inertia, its dipole and its magnetometer's offset, from the beacons of two passes. They
  are made up, with the moments 0.042, 0.038 and 0.0075 kg m^2, a dipole of 0.012, -0.020 and
  0.035 A m^2, and an offset of 4.2, -7.5 and 2.6 uT.

body:
  inertia: [0.042, 0.042, 0.009]    # from the drawings; a log fixes only the ratios
orbit: {tle: beacons.tle}
magnetic_field: {model: igrf}
torques:
  - {type: magnetic, dipole: [0, 0, 0]}
  - {type: gravity_gradient}
parameters: {offset: [0, 0, 0]}
time: {duration: 10 min}            # of a pass; with no `initial`, each starts at its first beacon

reference: {file: beacons.csv}      # the gyro

fit:
  free: [body.inertia.1, body.inertia.2, torques.0.dipole, parameters.offset]
  measurements:
    - {values: [mag_x, mag_y, mag_z], unit: nT, formula: "b_body + offset"}
  arcs:
    - {reference.stop: 2026-03-21T12:00:00}
    - {reference.start: 2026-03-21T12:00:00}
