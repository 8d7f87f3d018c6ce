description: Every key of the sensors and of the estimator.
body: {inertia: [4, 5, 3]}
orbit: {altitude: 500 km, inclination: 51.6 deg}
initial: {frame: lvlh}
magnetic_field: {model: dipole}
sensors:
  seed: 3
  gyro:
    period: 0.1
    random_walk: 0.15 deg/sqrt(h)
    bias: [5 deg/h, 0, -3 deg/h]
    bias_walk: 0.1 deg/h/sqrt(h)
    scale_error: 100 ppm
    misalignment: [0, 0, 1 mrad]
  attitude:
    period: 1
    noise: [10 arcsec, 10 arcsec, 60 arcsec]
    misalignment: [1 arcsec, 0, 0]
    boresight: [0, 0, -1]
    exclusion: {sun: 30 deg, earth: 20 deg}
    max_rate: 1 deg/s
  sun: {period: 0.5, noise: 0.5 deg, boresight: [0, 0, -1], half_angle: 60 deg, misalignment: [0, 1 mrad, 0]}
  magnetometer: {noise: 200 nT, scale_error: [1e-4, 0, 0], misalignment: [0.1 mrad, 0, 0]}
estimator:
  type: mekf
  period: 0.1
  attitude_std: 5 deg
  bias_std: 0.01 deg/s
  extra_random_walk: 0.01 deg/sqrt(h)
control: {type: pd, kp: 2, kd: 4, period: 0.1, target: nadir}
time: {epoch: 2026-03-20T12:00:00, duration: 1 min}
