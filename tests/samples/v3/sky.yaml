description: Places, the Moon, tables, a pointing profile and a law that it carries.
orbit: {semi_major_axis: 7000 km, inclination: 98 deg}
places:
  svalbard: {latitude: 78.2 deg, longitude: 15.4 deg, altitude: 500 m}
tables:
  gain: {at: [0 deg, 30 deg, 90 deg], values: [0, 0.8, 1], interpolation: cubic}
  lean: {at: [0, 10 min], values: [[0, 0, 0], [0, 0, 1]]}
  motors: {file: motors.csv, values: [m1, m2], unit: mN m, interpolation: hold}
motion:
  type: pointing
  align: {body: [0, 0, 1], with: svalbard}
  constrain: {body: [1, 0, 0], with: {world: "moon_world + 0.1*lean(t)"}}
control:
  type: law
  period: 100
  memory:
    impulse: {initial: [0, 0], next: "impulse + 100*motors(t)"}
metrics:
  signal: {of: gain(svalbard_elevation), take: max}
output: {columns: [svalbard_body]}
time: {epoch: 2026-03-20T12:00:00, duration: 550, sample: 50}
