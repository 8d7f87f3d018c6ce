# One spacecraft. It has no `time`, so it is only a part of a scenario.
body:
  inertia: {value: [2, 3, 4], unit: kg m^2}
initial:
  attitude: {axis_angle: {axis: [0, 0, 1], angle: 20 deg}}
  rate: {value: [1, 0, 0], unit: deg/s}
torques:
  - {type: table, file: leak.csv}
control: {type: pd, kp: 2, kd: 4, period: 0.1}
dampers:
  - {inertia: 0.1, coefficient: 0.01}
