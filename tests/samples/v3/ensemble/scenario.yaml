# Resolved by attsim 0.3.0: SI units and radians, with every default.
version: 1
name: loop
description: Two named modes on the estimate, with a slew and a requirement.
body:
  inertia:
  - [4.0, 0.0, 0.0]
  - [0.0, 5.0, 0.0]
  - [0.0, 0.0, 3.0]
  allow_unphysical: false
initial:
  attitude:
    quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
  rate: [0.0, 0.0, 0.0]
  rate_frame: body
  frame: lvlh
  time: 0.0
orbit:
  eccentricity: 0.0
  inclination: 0.9005898940290741
  raan: 0.0
  argument_of_periapsis: 0.0
  true_anomaly: 0.0
  altitude: 500000.0
  j2: false
magnetic_field:
  model: dipole
  strength: 2.9805924412774047e-05
  radius: 6371200.0
  tilt: 0.16424475513965894
  longitude: -1.2685002372782557
  rotation_rate: 7.292115e-05
control:
- type: law
  delay: 0
  name: wait
  go_to:
    point: t > 2
  period: 0.5
- type: pd
  delay: 0
  name: point
  slew:
    max_rate: 0.017453292519943295
    max_acceleration: 0.0017453292519943296
  kp: 2.0
  kd: 4.0
  period: 0.1
  target: nadir
  ki: 0.0
sensors:
  seed: 3
  gyro:
    period: 0.1
    noise: 0.0
    bias: [2.42406840554768e-05, 0.0, -1.454441043328608e-05]
    bias_walk: 8.080228018492266e-09
    random_walk: 4.3633231299858234e-05
    scale_error: 0.0001
    misalignment: [0.0, 0.0, 0.001]
  attitude:
    period: 1.0
    noise: [4.84813681109536e-05, 4.84813681109536e-05, 0.0002908882086657216]
    misalignment: [4.84813681109536e-06, 0.0, 0.0]
    boresight: [0.0, 0.0, -1.0]
    exclusion:
      sun: 0.5235987755982988
      earth: 0.3490658503988659
    max_rate: 0.017453292519943295
  magnetometer:
    noise: 2.0e-07
    bias: [0.0, 0.0, 0.0]
    scale_error: [0.0001, 0.0, 0.0]
    misalignment: [0.0001, 0.0, 0.0]
  sun:
    period: 0.5
    noise: 0.008726646259971648
    misalignment: [0.0, 0.001, 0.0]
    boresight: [0.0, 0.0, -1.0]
    half_angle: 1.0471975511965976
sun:
  flux: 1361.0
metrics:
  known:
    of: norm(knowledge_error)
    take: final
    start: 0.0
    stop: .inf
    unit: deg
    at_most:
      value: 0.017453292519943295
estimator:
  type: mekf
  period: 0.1
  attitude_std: 0.08726646259971647
  bias_std: 0.00017453292519943296
  extra_random_walk: 2.908882086657216e-06
time:
  duration: 5.0
  sample: 1.0
  epoch: '2026-03-20T12:00:00'
frames:
  world: GCRS
integrator:
  method: auto
  tolerance: 1.0e-12
  max_steps: 100000000
  representation: quaternion
  renormalize:
    method: project
    every: 1
    threshold: 0.0
ensemble:
  runs: 3
  seed: 0
  samples: 3
  vary:
    time.epoch:
      uniform: 86400.0
      relative: false
