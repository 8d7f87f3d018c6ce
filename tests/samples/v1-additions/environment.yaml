version: 1
body: {inertia: [0.007, 0.04, 0.042]}
orbit:
  tle:
    - ISS (ZARYA)
    - 1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991
    - 2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482
  mean_anomaly: 10 deg
magnetic_field: {model: igrf, degree: 8}
sun: {flux: 1.368 kW/m^2}
atmosphere: {model: msis, f107: 150, f107_mean: 140, ap: 15, rotating: false}
surfaces:
  - {type: box, size: [0.3, 0.1, 0.1], position: [-0.02, 0, 0], specular: 0.5, diffuse: 0.2, drag_coefficient: 2.2}
  - {type: plate, area: 0.06 m^2, normal: [0, 0, 1], position: [0, 0.2, 0]}
torques:
  - {type: drag}
  - {type: solar_pressure}
  - {type: eddy_current, tensor: [10, 20, 20]}
  - {type: hysteresis, axis: [1, 0, 0], volume: 75 mm^3, coercivity: 0.02 Oe, remanence: 0.35 T, saturation: 0.73 T}
control:
  type: pd
  kp: 1e-4
  kd: 1e-3
  period: 1
  target:
    align: {body: [0, 0, 1], with: {latitude: 52 deg, longitude: 4 deg, altitude: 10 m}}
    constrain: {body: [1, 0, 0], with: {world: [0, 0, 1]}}
time: {duration: 60}
output: {columns: [torques]}
