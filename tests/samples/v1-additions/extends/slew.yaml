extends: [common/bus.yaml, common/short.yaml]
initial:
  attitude: {quaternion_wxyz: [0.8, 0.6, 0, 0]}
control: {kp: 3}
dampers: null
