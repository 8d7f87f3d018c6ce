# Coils stop the tumble, and the Sun sensors alone bring the wings round to the light. From then on
# the craft flies on its Kalman filter: wings to the Sun by day, and camera to the Earth by night.
# The manual's page "A CubeSat, start to finish" shows where these numbers come from.
description: A 6U CubeSat detumbles, finds the Sun, points by day and by night, and unloads.
extends: buses/cubesat_6u.yaml

initial:
  rate: {value: [2, -1.5, 2], unit: deg/s}      # as it leaves the deployer

wheels:
  - {axis: [1, 0, 0], max_torque: 1 mN m, max_momentum: 10 mN m s}
  - {axis: [0, 1, 0], max_torque: 1 mN m, max_momentum: 10 mN m s}
  - {axis: [0, 0, 1], max_torque: 1 mN m, max_momentum: 10 mN m s}

sensors:
  gyro:
    random_walk: 0.15 deg/sqrt(h)
    bias: [20 deg/h, -10 deg/h, 15 deg/h]
    bias_walk: 1 deg/h/sqrt(h)
  magnetometer: {noise: 100 nT, bias: [10 nT, -5 nT, 5 nT]}     # once calibrated
  sun: {noise: 0.3 deg}             # one on each face, so they see all round
  attitude:                         # the star tracker
    noise: 20 arcsec
    boresight: [0, 1, 0]
    exclusion: {sun: 35 deg, earth: 20 deg}
    max_rate: 0.5 deg/s

estimator: {type: mekf, period: 0.5}

control:
  - name: detumble                  # mode 0
    type: bdot
    gain: 2e5
    period: 0.5
    max_dipole: 0.4
    go_to: {find_sun: norm(w) < radians(0.5) and sun_valid}
  - name: find_sun                  # mode 1
    type: law
    period: 0.5
    command: {torque: "2e-4*cross([0, 0, -1], sun_body) - 0.01*w"}
    go_to:
      detumble: not sun_valid
      day: -sun_body[2] > cos(radians(10))
  - name: day                       # mode 2
    type: pd
    kp: [0.008, 0.01, 0.005]
    kd: [0.032, 0.04, 0.02]
    period: 0.5
    delay: 1
    target:
      align: {body: [0, 0, -1], with: sun}
      constrain: {body: [0, -1, 0], with: orbit_normal}
    slew: {max_rate: 1 deg/s, max_acceleration: 0.05 deg/s^2}
    unload: {gain: 2e-3, max_dipole: 0.4}
    go_to: {detumble: norm(w) > radians(3), night: sunlight < 0.5}
  - name: night                     # mode 3; the coils rest while the camera works
    type: pd
    kp: [0.008, 0.01, 0.005]
    kd: [0.032, 0.04, 0.02]
    period: 0.5
    delay: 1
    target: nadir
    slew: {max_rate: 1 deg/s, max_acceleration: 0.05 deg/s^2}
    go_to: {detumble: norm(w) > radians(3), day: sunlight > 0.5}

time:
  duration: 180 min
  sample: 5

metrics:
  on_the_sun: {of: mode == 2, take: first_time, at_most: 90 min}
  # This error is from the slew's path, so the turn at dusk counts too.
  camera: {of: norm(attitude_error), take: max, while: mode == 3, at_most: 0.1 deg}
  knowledge: {of: norm(knowledge_error), take: max, while: mode >= 2, at_most: 0.25 deg}
  stored:
    of: max(abs(wheel1_momentum), abs(wheel2_momentum), abs(wheel3_momentum))
    take: max
    at_most: 5 mN m s

# No outside program has this noise, so the reference is not a second simulation. It is where the
# craft should point between its slews, from SciPy's orbit and pyerfa's Sun.
reference:
  file: references/cubesat_mission.csv
  tolerance: {attitude: 0.25 deg, rate: 0.02 deg/s}
