version: 1
body: {inertia: [2, 3, 4]}
initial: {rate: [0, 0, 0.5]}
time: {duration: 1}
reference:
  file: raw_gyro.csv
  topic: GYR
  interval: 4 Hz
  units: {rate: 1/1024 rad/s}
  start: 0.25
  stop: 750 ms
  drop_bad_rows: true
  rate_bias: [0, 0, 0.125]
