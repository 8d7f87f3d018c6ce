# A 6U CubeSat and its surroundings, for scenarios to extend. The figures are invented, but typical.
# Its camera looks along +z, and its two solar wings face -z.
body:
  inertia: [0.11, 0.14, 0.07]

orbit: {altitude: 500 km, inclination: 97.4 deg, raan: 335 deg, j2: true}     # sun-synchronous
time: {epoch: 2026-03-20T12:00:00}

magnetic_field: {model: igrf}
atmosphere: {model: exponential, density: 7e-13, altitude: 500 km, scale_height: 64 km}

surfaces:                           # positions are from the centre of mass
  - {type: box, size: [0.23, 0.1, 0.34], position: [0.01, -0.005, 0.02], specular: 0.2, diffuse: 0.3}
  # The two sides of the wings.
  - {type: plate, area: 0.15, normal: [0, 0, -1], position: [0.01, -0.005, -0.15], specular: 0.1}
  - {type: plate, area: 0.15, normal: [0, 0, 1], position: [0.01, -0.005, -0.15], diffuse: 0.5}

torques:
  - {type: gravity_gradient}
  - {type: drag}
  - {type: solar_pressure}
  - {type: magnetic, dipole: [0.02, -0.01, 0.015]}      # the residual dipole, in A m^2
