description: Matrices as a parameter, a definition, a state and a law's memory, and a law's noise.
body: {inertia: [2, 3, 4]}
initial: {rate: [0.1, 0, 0.2]}
parameters:
  gain: {value: [[400, 10, 0], [10, 500, 0], [0, 0, 600]], unit: mN m s/rad}
  variance: 1
define:
  spin: [[0, -wz], [wz, 0]]
states:
  heading: {initial: [[1, 0], [0, 1]], derivative: "heading @ spin"}
control:
  type: law
  period: 1
  seed: 3
  memory:
    P: {initial: "variance*eye(5)", next: "inv(inv(P) + eye(5)/variance)"}
  command: {torque: "-gain @ (w + 1e-3*random_normal(3)) - 0.1*inertia @ qlog(q)"}
time: {duration: 4, sample: 0.5}
