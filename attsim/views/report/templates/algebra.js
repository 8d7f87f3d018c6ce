// Vectors are [x, y, z]. Quaternions are [w, x, y, z], Hamilton, body to world.

const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const add = (a, b) => a.map((value, i) => value + b[i]);
const scale = (a, factor) => a.map((value) => value * factor);
const subtract = (a, b) => add(a, scale(b, -1));
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const norm = (a) => Math.hypot(...a);
const unit = (a) => scale(a, 1 / (norm(a) || 1));

function cross(a, b) {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

function multiply([s, ...u], [t, ...v]) {
  return [s * t - dot(u, v), ...add(add(scale(v, s), scale(u, t)), cross(u, v))];
}

function conjugate([s, ...u]) {
  return [s, ...scale(u, -1)];
}

function rotate([s, ...u], v) {
  const twice = scale(cross(u, v), 2);
  return add(add(v, scale(twice, s)), cross(u, twice));
}

/** The attitude after a further turn by a rotation vector in body axes. */
function spun(q, spin) {
  const half = norm(spin) / 2;
  return multiply(q, [Math.cos(half), ...scale(unit(spin), Math.sin(half))]);
}

/** The rotation vector of the shorter way round. */
function rotationVector([s, ...u]) {
  return scale(unit(u), (s < 0 ? -2 : 2) * Math.atan2(norm(u), Math.abs(s)));
}
