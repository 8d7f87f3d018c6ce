# The Sun's direction is known in the shadow too, so the body holds it all the way round. The push
# of light on the panel stops and starts at the shadow's edges, which shows in the pointing error.
description: A CubeSat turns its panel to the Sun, and holds it through an eclipse.

body:
  inertia: [0.007, 0.04, 0.042]

orbit:
  altitude: 450 km
  inclination: 51.6 deg
  raan: 100 deg
  j2: true

surfaces:
  - {type: plate, area: 0.12, normal: [0, 0, 1], position: [0, 0.25, 0.05], specular: 0.1, diffuse: 0.05}

torques:
  - {type: gravity_gradient}
  - {type: solar_pressure}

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
    align: {body: [0, 0, 1], with: sun}
    constrain: {body: [1, 0, 0], with: orbit_normal}

events:
  - {name: sunset, when: sunlight - 0.5, direction: falling}
  - {name: sunrise, when: sunlight - 0.5, direction: rising}

time:
  epoch: 2026-06-01T00:00:00        # it places the Sun
  duration: 100 min
  sample: 2

# Integrated by SciPy from tick to tick, and the orbit too, with the Sun from pyerfa.
reference:
  file: references/sun_pointing.csv
  tolerance: {attitude: 1e-9, rate: 1e-10}
