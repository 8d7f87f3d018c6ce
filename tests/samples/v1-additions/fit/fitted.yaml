# Fitted by attsim fit: body.inertia, initial.rate. See fit.json for the deviations.
# Resolved by attsim 0.1.0: SI units and radians, with every default.
version: 1
name: top
body:
  inertia: [2.994782847034544, 3.0040905599110297, 4.0]
  allow_unphysical: false
initial:
  attitude:
    quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
  rate: [0.09977846697038274, -0.0002471299050692634, 1.0002648757000674]
  rate_frame: body
  frame: world
time:
  duration: 10.0
  sample: 0.01
integrator:
  method: auto
  tolerance: 1.0e-12
  max_steps: 100000000
  representation: quaternion
  renormalize:
    method: project
    every: 1
    threshold: 0.0
reference:
  file: log.csv
  inverse: false
  overlap: false
fit:
  free: [body.inertia, initial.rate]
