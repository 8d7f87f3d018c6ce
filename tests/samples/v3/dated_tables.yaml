description: Tables as a saved scenario has them, with the date from which their rows count.
body: {inertia: [1, 1, 1]}
tables:
  motor: {at: [0, 20], values: [0, 2], recorded: true, epoch: "2026-03-20T12:00:00"}
torques:
  - {type: expression, torque: [0, 0, motor(t)]}
  - {type: table, times: [0, 20], values: [[0, 0, 0], [0, 0, 2]], epoch: "2026-03-20T12:00:00"}
time: {epoch: "2026-03-20T12:00:10", duration: 10}
