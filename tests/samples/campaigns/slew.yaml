# The folders beside this hold what 0.1 and 0.2 saved of this campaign.
body: {inertia: [2, 3, 4]}
initial:
  attitude:
    euler: {sequence: ZYX, axes: intrinsic, angles: [20 deg, 0, 10 deg]}
wheels: [{axis: [1, 0, 0]}, {axis: [0, 1, 0]}, {axis: [0, 0, 1], max_torque: 0.1}]
control: {type: pd, kp: 1, kd: 1, period: 0.5}
time: {duration: 2}
ensemble:
  runs: 12
  seed: 1
  samples: 3
  vary:
    control.kd: {normal: 1.5}
    initial.attitude.euler.angles.0: {uniform: 5 deg}
