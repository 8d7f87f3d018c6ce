# A filter and a feedback law, written as formulas. The filter follows the gyro, is pulled toward
# the star tracker, and learns the gyro's bias. Every member of the ensemble has noise of its own:
#   attsim ensemble own_law.yaml
description: A law of your own holds an attitude through a biased gyro and a noisy star tracker.

body:
  inertia: [4, 5, 3]

initial:
  attitude: {axis_angle: {axis: [1, -2, 2], angle: 1 deg}}

wheels: [{axis: [1, 0, 0]}, {axis: [0, 1, 0]}, {axis: [0, 0, 1]}]

sensors:
  seed: 1
  gyro: {noise: 1e-4, bias: [1e-3, -5e-4, 2e-3], bias_walk: 1e-6}
  attitude: {noise: 60 arcsec}

parameters: {kp: 1, kd: 4, pull: 0.5, learning: 0.06}

define:                       # in a law, `w` and `attitude_error` are what the sensors read
  rate: w - bias
  surprise: attitude_error - estimate

control:
  type: law
  period: 0.1
  delay: 1                    # a command acts one tick late
  target: {quaternion_wxyz: [1, 0, 0, 0]}
  settle_angle: 0.02 deg
  memory:
    estimate: {initial: [0, 0, 0], next: estimate + 0.1*(rate + pull*surprise)}
    bias: {initial: [0, 0, 0], next: bias - 0.1*learning*surprise}
  command:
    torque: -kp*estimate - kd*rate

time:
  duration: 90
  sample: 0.1

ensemble:
  runs: 1000
  vary:
    sensors.gyro.bias: {normal: 1e-3}

# Integrated by SciPy from tick to tick, with the noise made again from its definition.
reference:
  file: references/own_law.csv
  tolerance: {attitude: 1e-12, rate: 1e-13}
