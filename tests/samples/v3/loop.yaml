description: Two named modes on the estimate, with a slew and a requirement.
extends: estimator.yaml
control:
  - {name: wait, type: law, period: 0.5, go_to: {point: "t > 2"}}
  - name: point
    type: pd
    kp: 2
    kd: 4
    period: 0.1
    target: nadir
    slew: {max_rate: 1 deg/s, max_acceleration: 0.1 deg/s^2}
metrics:
  known: {of: "norm(knowledge_error)", take: final, at_most: 1 deg}
ensemble:
  runs: 3
  samples: 3
  vary: {time.epoch: {uniform: 1 day}}
time: {duration: 5, sample: 1}
