# Explorer 1 was spun about its long axis. Its whip antennas flexed and took energy out of the spin,
# and it ended up turning end over end. With the momentum fixed, the least energy is about the axis
# of most inertia. Here a damper stands in for the antennas, and the numbers are invented.
description: A slender satellite that loses energy falls from its spin into a flat spin.

body:
  inertia: [0.4, 3, 3.2]

dampers:
  - {inertia: 0.1, coefficient: 0.2}

initial:
  rate: [30 rpm, 0.01, 0]

define:
  coning: "angle(to_world([1, 0, 0]), [1, 0, 0])"     # of the long axis, from where it began

output: {columns: [coning]}

events:
  - {name: half way over, when: "coning - radians(45)", direction: rising}

time:
  duration: 12 min
  sample: 0.1

# Integrated by SciPy.
reference:
  file: references/flat_spin.csv
  tolerance: {attitude: 1e-9, rate: 1e-9}
