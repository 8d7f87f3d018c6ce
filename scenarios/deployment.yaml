# The momentum stays as it is, so the spin slows as the inertia grows.
# Try `--set parameters.reach=4` or `--set "parameters.lasting=2 s"`.
description: Two booms run out from a spinning satellite, and slow it.

parameters:
  tip_mass: 500 g
  stowed: 0.3 m
  reach: 2 m
  begin: 10 s
  lasting: 30 s

define:
  done: "clip((t - begin)/lasting, 0, 1)"
  radius: "stowed + (reach - stowed)*(1 - cos(pi*done))/2"
  gain: "2*tip_mass*(radius^2 - stowed^2)"

body:
  inertia: [3, 3.2, 4]                                # with the booms stowed
  changing_inertia: {add: [0, gain, gain], momentum: kept}      # they lie along x

initial:
  rate: [0.05, 0, 10 rpm]

output: {columns: [radius]}

time:
  duration: 60
  sample: 0.05

# Integrated by SciPy, from Euler's equations with the inertia's rate of change.
reference:
  file: references/deployment.csv
  tolerance: {attitude: 1e-9, rate: 1e-10}
