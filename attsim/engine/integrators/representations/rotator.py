"""Attitude as a rotation matrix, held as three columns or as its first two."""

import math

from attsim.engine.integrators.geometry import (
    Quaternion,
    Vector,
    cross,
    dot,
    norm,
    normalized,
    plus,
    put_quaternion,
    put_vector,
    quaternion_at,
    rotate,
    scaled,
    vector_at,
    with_sign_of,
)
from attsim.engine.integrators.representations.unit_length import fed_back
from attsim.engine.kernel_language import Floats
from attsim.engine.machine import FIRST_ORDER, GRAM_SCHMIDT, MATRIX, PROJECT, Machine

Columns = tuple[Vector, Vector, Vector]

# Newton's iteration squares its error, so after a change this small only round-off is left.
_LAST_CHANGE, _MOST_ITERATIONS = 1e-8, 40
_COLLAPSED = 1e-100  # a matrix whose determinant is no greater than this stands for no rotation


def _columns(m: Machine, y: Floats) -> Columns:
    a, b = vector_at(y, 0), vector_at(y, 3)
    return a, b, vector_at(y, 6) if m.attitude.representation == MATRIX else cross(a, b)


def _put(m: Machine, y: Floats, r: Columns) -> None:
    put_vector(y, 0, r[0])
    put_vector(y, 3, r[1])
    if m.attitude.representation == MATRIX:
        put_vector(y, 6, r[2])


def _apply(r: Columns, v: Vector) -> Vector:
    return plus(plus(scaled(v[0], r[0]), v[1], r[1]), v[2], r[2])


def _product(r: Columns, s: Columns) -> Columns:
    return _apply(r, s[0]), _apply(r, s[1]), _apply(r, s[2])


def _blend(a: float, r: Columns, b: float, s: Columns) -> Columns:
    x, y, z = scaled(a, r[0]), scaled(a, r[1]), scaled(a, r[2])
    return plus(x, b, s[0]), plus(y, b, s[1]), plus(z, b, s[2])


def _size(r: Columns) -> float:
    return math.sqrt(dot(r[0], r[0]) + dot(r[1], r[1]) + dot(r[2], r[2]))


def _excess(r: Columns) -> Columns:
    """R^T R - I."""
    a, b, c = r
    ab, ac, bc = dot(a, b), dot(a, c), dot(b, c)
    return (dot(a, a) - 1, ab, ac), (ab, dot(b, b) - 1, bc), (ac, bc, dot(c, c) - 1)


def _nearest_rotation(r: Columns) -> Columns:
    """Newton's iteration for the polar factor, scaled so that it is quick from far away too."""
    for _ in range(_MOST_ITERATIONS):
        cofactors = cross(r[1], r[2]), cross(r[2], r[0]), cross(r[0], r[1])
        determinant = dot(r[0], cofactors[0])
        balance = math.sqrt(_size(cofactors) / (abs(determinant) * _size(r)))
        nearer = _blend(balance / 2, r, 1 / (2 * balance * determinant), cofactors)
        change = _size(_blend(1.0, nearer, -1.0, r))
        r = nearer
        if change < _LAST_CHANGE:
            break
    return r


def _gram_schmidt(r: Columns) -> Columns:
    a = scaled(1 / norm(r[0]), r[0])
    across = plus(r[1], -dot(a, r[1]), a)
    b = scaled(1 / norm(across), across)
    return a, b, cross(a, b)


def _quaternion(r: Columns) -> Quaternion:
    """Spurrier's extraction: the row of 4 q q^T with the largest diagonal entry."""
    (xx, yx, zx), (xy, yy, zy), (xz, yz, zz) = r
    trace = xx + yy + zz
    if trace >= max(xx, yy, zz):
        return normalized((1 + trace, zy - yz, xz - zx, yx - xy))
    if xx >= max(yy, zz):
        return normalized((zy - yz, 1 + 2 * xx - trace, xy + yx, xz + zx))
    if yy >= zz:
        return normalized((xz - zx, xy + yx, 1 + 2 * yy - trace, yz + zy))
    return normalized((yx - xy, xz + zx, yz + zy, 1 + 2 * zz - trace))


def to_quaternion(m: Machine, y: Floats, q: Floats) -> int:
    found = _quaternion(_nearest_rotation(_columns(m, y)))
    put_quaternion(q, 0, with_sign_of(found, quaternion_at(m.attitude.nearby, 0)))
    return 0


def kinematics(m: Machine, y: Floats, wx: float, wy: float, wz: float, slope: Floats) -> int:
    r = _columns(m, y)
    spin = (0.0, wz, -wy), (-wz, 0.0, wx), (wy, -wx, 0.0)
    if m.attitude.gain:
        spin = _blend(1.0, spin, -m.attitude.gain / 2, _excess(_columns(m, fed_back(m, y))))
    _put(m, slope, _product(r, spin))
    return 0


def renormalize(m: Machine, y: Floats, policy: int) -> int:
    r = _columns(m, y)
    excess = _excess(r)
    m.attitude.departure = _size(excess) if dot(r[0], cross(r[1], r[2])) > _COLLAPSED else math.nan
    if m.attitude.departure > m.attitude.threshold:
        if policy == PROJECT:
            _put(m, y, _nearest_rotation(r))
        elif policy == FIRST_ORDER:
            _put(m, y, _blend(1.0, r, -0.5, _product(r, excess)))
        elif policy == GRAM_SCHMIDT:
            _put(m, y, _gram_schmidt(r))
    return 0


def turn(m: Machine, y: Floats, body_turn: Floats, turned: Floats) -> int:
    p = quaternion_at(body_turn, 0)
    step = rotate(p, (1.0, 0.0, 0.0)), rotate(p, (0.0, 1.0, 0.0)), rotate(p, (0.0, 0.0, 1.0))
    _put(m, turned, _product(_columns(m, y), step))
    return 0
