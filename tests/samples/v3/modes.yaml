description: Detumbles, then slews between the Sun by day and nadir by night.
body: {inertia: [0.10, 0.13, 0.06]}
initial: {rate: [1 deg/s, -0.5 deg/s, 0.8 deg/s]}
orbit: {altitude: 500 km, inclination: 50 deg}
magnetic_field: {model: dipole}
sun: {direction: [1, 0, 0]}
wheels:
  - {axis: [1, 0, 0], max_torque: 2 mN m}
  - {axis: [0, 1, 0], max_torque: 2 mN m}
  - {axis: [0, 0, 1], max_torque: 2 mN m}
sensors:
  gyro: {noise: 1e-5}
control:
  - {name: safe, type: bdot, gain: 5e5, period: 1, max_dipole: 0.5, until: "norm(w) < 0.01"}
  - name: day
    type: pd
    kp: 0.008
    kd: 0.035
    period: 0.5
    target: {align: {body: [0, 0, 1], with: sun}}
    slew: {max_rate: 1 deg/s, max_acceleration: 0.1 deg/s^2}
    go_to: {safe: "norm(w) > 0.1", night: "sunlight < 0.5"}
  - name: night
    type: pd
    kp: 0.008
    kd: 0.035
    period: 0.4
    target: nadir
    slew: {max_rate: 1 deg/s, max_acceleration: 0.1 deg/s^2}
    go_to: {day: "sunlight > 0.5"}
metrics:
  following: {of: "norm(attitude_error)", take: max, while: "mode > 0", at_most: 0.1 deg}
  torque: {of: "abs(wheel1_torque)", take: max, at_most: 1 mN m}
time: {duration: 3 h, sample: 10}
