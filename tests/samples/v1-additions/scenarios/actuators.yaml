body: {inertia: [3, 3, 4]}
initial: {rate: [0.01, 0.02, 0.03]}
magnetic_field: {model: uniform, field: [0, 20 uT, 30 uT]}
wheels:
  - {axis: [0, 0, 1], inertia: 0.01, speed: 300, friction: {coulomb: 2e-3, viscous: 1e-5}, fails_at: 5}
  - {axis: [1, 0, 0], max_torque: 0.1, max_momentum: 1}
thrusters: [{position: [0.5, 0.2, 0], direction: [0, 0, 1], force: 1 N, min_on_time: 20 ms}]
cmgs: [{gimbal_axis: [0, 0, 1], spin_axis: [1, 0, 0], momentum: 1, max_rate: 1, angle: 10 deg}]
torques: [{type: noise, deviation: 1e-4, period: 0.1, seed: 1}]
sensors:
  seed: 1
  gyro: {noise: 1e-4, bias: [0, 0, 1e-3], bias_walk: 1e-6}
  attitude: {noise: 10 arcsec}
  magnetometer: {noise: 100 nT, bias: [0, 0, 0]}
control:
  - {type: bdot, gain: 5e4, period: 1, until: "t > 1.5"}
  - type: pd
    kp: 2
    kd: 4
    ki: 100 mN m/s
    period: 0.1
    actuator: wheels
    unload: {gain: 1e-3, max_dipole: 0.2}
    until: "t > 3.95"
  - type: law
    period: 0.1
    delay: 1
    actuator: thrusters
    target: {quaternion_wxyz: [1, 0, 0, 0]}
    memory: {total: {initial: [0, 0, 0], next: "total + 0.1*attitude_error"}}
    command:
      torque: "-2*attitude_error - 4*rate_error - 0.1*total"
      dipole: "1e3*cross(h_wheels, b_body)"
      wheels: ["-1e-5*wheel1_speed", 0]
      thrusters: [0.03]
      gimbals: "-cmg1_angle"
time: {duration: 6}
