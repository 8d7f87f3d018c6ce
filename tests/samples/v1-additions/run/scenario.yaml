# Resolved by attsim 0.2.0: SI units and radians, with every default.
version: 1
name: spacecraft
description: Every actuator, sensor and kind of controller, on an orbit with J2.
body:
  inertia:
  - [4.0, 0.0, 0.0]
  - [0.0, 5.0, 0.0]
  - [0.0, 0.0, 3.0]
  allow_unphysical: false
initial:
  attitude:
    quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
  rate: [0.01, -0.02, 0.015]
  rate_frame: body
  frame: world
torques:
- type: drag
  start: 0.0
  stop: .inf
- type: solar_pressure
  start: 0.0
  stop: .inf
- type: noise
  seed: 3
  start: 0.0
  stop: .inf
  deviation: 0.0001
  period: 0.5
  frame: body
orbit:
  eccentricity: 0.0
  inclination: 0.9005898940290741
  raan: 0.0
  argument_of_periapsis: 0.0
  true_anomaly: 0.0
  mu: 398600441500000.0
  altitude: 400000.0
  j2: true
magnetic_field:
  model: dipole
  strength: 2.9805924412774047e-05
  radius: 6371200.0
  tilt: 0.16424475513965894
  longitude: -1.2685002372782557
  rotation_rate: 7.292115e-05
wheels:
- axis: [1.0, 0.0, 0.0]
  momentum: 0.0
  max_torque: .inf
  max_momentum: .inf
  inertia: 0.01
  speed: 10.471975511965976
  friction:
    coulomb: 0.0005
    viscous: 5.0e-06
  fails_at: .inf
- axis: [0.0, 1.0, 0.0]
  momentum: 0.0
  max_torque: 0.1
  max_momentum: .inf
  fails_at: .inf
- axis: [0.0, 0.0, 1.0]
  momentum: 0.0
  max_torque: .inf
  max_momentum: 1.0
  fails_at: .inf
- axis: [0.5773502691896258, 0.5773502691896258, 0.5773502691896258]
  momentum: 0.0
  max_torque: .inf
  max_momentum: .inf
  fails_at: 4.0
thrusters:
- position: [0.5, 0.0, 0.0]
  direction: [0.0, 1.0, 0.0]
  force: 1.0
  min_on_time: 0.02
- position: [0.5, 0.0, 0.0]
  direction: [0.0, -1.0, 0.0]
  force: 1.0
  min_on_time: 0.0
cmgs:
- gimbal_axis: [0.0, 0.0, 1.0]
  spin_axis: [1.0, 0.0, 0.0]
  momentum: 0.2
  max_rate: 1.0
  angle: 0.17453292519943295
control:
- type: law
  delay: 0
  until: ticks > 3
  period: 0.5
  command:
    dipole: cross(w, unit(b_body))
    wheels: ['0', '0.01', '0', '0']
    thrusters: ['0.05', '0']
    gimbals: [0.1*wz]
  memory:
    ticks:
      initial: 0.0
      next: ticks + 1
- type: pd
  delay: 1
  actuator: wheels
  kp: 0.5
  kd: 2.0
  period: 0.5
  target: nadir
  ki: 0.01
  unload:
    gain: 0.002
    max_dipole: 0.2
sensors:
  seed: 1
  gyro:
    noise: 0.0001
    bias: [0.001, 0.0, 0.0]
    bias_walk: 1.0e-06
  attitude:
    noise: 0.0002908882086657216
  magnetometer:
    noise: 1.0e-08
    bias: [5.0e-08, 0.0, 0.0]
sun:
  direction: [1.0, 0.0, 0.0]
  flux: 1361.0
atmosphere:
  model: exponential
  density: 3.0e-12
  altitude: 400000.0
  scale_height: 60000.0
  rotating: true
surfaces:
- type: box
  position: [0.1, 0.0, 0.0]
  specular: 0.0
  diffuse: 0.0
  drag_coefficient: 2.2
  size: [1.0, 0.5, 0.5]
  attitude:
    quaternion_wxyz: [0.9987502603949663, 0.0, 0.0, 0.04997916927067833]
time:
  duration: 6.0
  sample: 2.0
integrator:
  method: radau
  tolerance: 1.0e-12
  max_steps: 100000000
  representation: quaternion
  renormalize:
    method: project
    every: 1
    threshold: 0.0
output:
  columns: [torques]
