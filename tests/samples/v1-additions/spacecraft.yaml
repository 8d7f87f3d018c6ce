description: Every actuator, sensor and kind of controller, on an orbit with J2.
body: {inertia: [4, 5, 3]}
initial: {rate: [0.01, -0.02, 0.015]}
orbit: {altitude: 400 km, inclination: 51.6 deg, j2: true}
magnetic_field: {model: dipole}
sun: {direction: [1, 0, 0]}
atmosphere: {model: exponential, density: 3e-12, altitude: 400 km, scale_height: 60 km}
surfaces:
  - {type: box, size: [1, 0.5, 0.5], position: [0.1, 0, 0], attitude: {rotation_vector: [0, 0, 0.1]}}
torques:
  - {type: drag}
  - {type: solar_pressure}
  - {type: noise, deviation: 1e-4, period: 0.5, seed: 3}
wheels:
  - {axis: [1, 0, 0], inertia: 0.01, speed: 100 rpm, friction: {coulomb: 0.5 mN m, viscous: 5e-6}}
  - {axis: [0, 1, 0], max_torque: 0.1}
  - {axis: [0, 0, 1], max_momentum: 1}
  - {axis: [1, 1, 1], fails_at: 4}
thrusters:
  - {position: [0.5, 0, 0], direction: [0, 1, 0], force: 1, min_on_time: 20 ms}
  - {position: [0.5, 0, 0], direction: [0, -1, 0], force: 1}
cmgs:
  - {gimbal_axis: [0, 0, 1], spin_axis: [1, 0, 0], momentum: 0.2, angle: 10 deg, max_rate: 1}
sensors:
  seed: 1
  gyro: {noise: 1e-4, bias: [1e-3, 0, 0], bias_walk: 1e-6}
  attitude: {noise: 60 arcsec}
  magnetometer: {noise: 10 nT, bias: [50 nT, 0, 0]}
control:
  - type: law
    period: 0.5
    memory:
      ticks: {initial: 0, next: ticks + 1}
    command:
      thrusters: [0.05, 0]
      gimbals: ["0.1*wz"]
      wheels: [0, 0.01, 0, 0]
      dipole: cross(w, unit(b_body))
    until: ticks > 3
  - type: pd
    actuator: wheels
    kp: 0.5
    ki: 0.01
    kd: 2
    period: 0.5
    delay: 1
    target: nadir
    unload: {gain: 2e-3, max_dipole: 0.2}
integrator: {method: radau}
time: {duration: 6, sample: 2}
output: {columns: [torques]}
