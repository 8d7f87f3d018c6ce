description: Every section for models of one's own.
body:
  inertia: [2, 3, 4]
  changing_inertia:
    add: [[boom, "0.1*boom", 0], ["0.1*boom", boom, 0], [0, 0, "2*boom"]]
    momentum: kept
initial: {rate: [1, 0.05, 0.05]}
parameters:
  c: 0.1
  k: 5 mNm
  axis: [0, 0, 1]
define:
  slip: "ball - w"
  pair: ["norm(slip)", "angle(w, axis)"]
states:
  ball: {initial: [1, 0.05, 0.05], derivative: "-cross(w, ball) - c*slip/0.2"}
  boom: {initial: 0, derivative: "0.1*(t > 1 and not t > 6)", scale: 1e-3}
dampers: [{inertia: 0.2, coefficient: 0.1}]
torques: [{type: expression, torque: "c*slip + k*to_body(axis)"}]
events: [{when: "norm(slip) - 1e-6", stop: 3}]
output: {columns: [slip, pair, euler]}
time: {duration: 10, sample: 0.5}
