# The angle is 0.01 sin(2 pi t / 20), and there are only three rows.
motion: {type: axis, axis: [0, 0, 1], angle: "0.01 * sin(2 * pi * t / 20)"}
time: {duration: 100, sample: 50}
define: {turn: "2 * atan2(qz, qw)"}
events:
  - {name: peak, when: wz, direction: falling, log: [turn, q]}
metrics:
  highest: {of: turn, take: max, at_most: 1 deg, at_least: 0.5 deg}
  spread: {of: turn, take: rms, unit: arcsec}
  median: {of: abs(turn), take: p50}
  smoothed: {of: turn, take: max, mean_over: 5 s}
  jitter: {of: turn, take: max, less_mean_over: 5 s}
  last: {of: turn, take: final, start: 10, stop: 1 min, while: "wz < 0"}
