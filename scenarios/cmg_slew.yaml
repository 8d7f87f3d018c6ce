# A roll takes this pyramid toward the singular state in which two rotors point along x, and no
# gimbal can add to that. `cmg_singularity` shows how near it comes. To meet it, slew harder:
#   attsim run cmg_slew.yaml --set control.kp=40
description: Four control moment gyros roll a large satellite.

body:
  inertia: [400, 500, 300]

cmgs:
  - {gimbal_axis: [0.8, 0, 0.6], spin_axis: [0, 1, 0], momentum: 16, max_rate: 1}
  - {gimbal_axis: [0, 0.8, 0.6], spin_axis: [-1, 0, 0], momentum: 16, max_rate: 1}
  - {gimbal_axis: [-0.8, 0, 0.6], spin_axis: [0, -1, 0], momentum: 16, max_rate: 1}
  - {gimbal_axis: [0, -0.8, 0.6], spin_axis: [1, 0, 0], momentum: 16, max_rate: 1}

control:
  type: pd
  kp: 20
  kd: 120
  period: 0.1
  target:
    euler: {sequence: ZYX, axes: intrinsic, angles: [5 deg, -5 deg, 45 deg]}

time:
  duration: 60
  sample: 0.1

# Integrated by SciPy from tick to tick.
reference:
  file: references/cmg_slew.csv
  tolerance: {attitude: 1e-11, rate: 1e-12}
