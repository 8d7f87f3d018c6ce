"""Attitude as a rotation vector, MRPs, a Gibbs vector, ZYX Euler angles, or an axis and angle."""

import math

from attsim.engine.integrators.geometry import (
    Quaternion,
    Vector,
    about_axis,
    cross,
    dot,
    exponential,
    multiply,
    norm,
    normalized,
    plus,
    put_quaternion,
    put_vector,
    quaternion_at,
    rotate,
    rotation_vector_rate,
    scaled,
    vector_at,
    with_sign_of,
)
from attsim.engine.integrators.representations.unit_length import correction, fed_back, feedback
from attsim.engine.integrators.slopes import attitude_in, body_rate
from attsim.engine.kernel_language import Floats
from attsim.engine.machine import (
    EULER_ANGLES,
    GIBBS,
    MRP,
    ROTATION_VECTOR,
    RUNNING,
    SINGULAR,
    Machine,
)

_AT_SINGULARITY = 1e-6  # the length of `_clearance` at which a run is stopped
# A motion heads into the singularity if it would miss it by less than this share of the way there.
_NEAR_MISS = 0.25


def _quaternion(representation: int, y: Floats) -> Quaternion:
    p = vector_at(y, 0)
    if representation == ROTATION_VECTOR:
        return exponential(p)
    if representation == MRP:
        return normalized(((1 - dot(p, p)) / 2, p[0], p[1], p[2]))
    if representation == GIBBS:
        return normalized((1.0, p[0], p[1], p[2]))
    if representation == EULER_ANGLES:
        yaw, pitch = about_axis((0.0, 0.0, 1.0), p[0]), about_axis((0.0, 1.0, 0.0), p[1])
        return multiply(multiply(yaw, pitch), about_axis((1.0, 0.0, 0.0), p[2]))
    return about_axis(scaled(1 / norm(p), p), y[3])


def to_quaternion(m: Machine, y: Floats, q: Floats) -> int:
    put_quaternion(
        q,
        0,
        with_sign_of(
            _quaternion(m.attitude.representation, y), quaternion_at(m.attitude.nearby, 0)
        ),
    )
    return 0


def kinematics(m: Machine, y: Floats, wx: float, wy: float, wz: float, slope: Floats) -> int:
    p, w = vector_at(y, 0), (wx, wy, wz)
    across = cross(p, w)
    if m.attitude.representation == ROTATION_VECTOR:
        change = rotation_vector_rate(p, w)
    elif m.attitude.representation == MRP or m.attitude.representation == GIBBS:
        along = (1 - dot(p, p)) / 2 if m.attitude.representation == MRP else 1.0
        change = scaled(0.5, plus(plus(across, along, w), dot(p, w), p))
    elif m.attitude.representation == EULER_ANGLES:
        sine, cosine = math.sin(p[2]), math.cos(p[2])
        yaw_rate = (w[1] * sine + w[2] * cosine) / math.cos(p[1])
        change = yaw_rate, w[1] * cosine - w[2] * sine, w[0] + yaw_rate * math.sin(p[1])
    else:
        swing = scaled(0.5, plus(across, -1 / math.tan(y[3] / 2), cross(p, across)))
        seen = vector_at(fed_back(m, y), 0)
        change = plus(swing, feedback(m, dot(seen, seen)), p)
        slope[3] = dot(p, w)
    put_vector(slope, 0, change)
    return 0


def _wrapped(angle: float) -> float:
    return angle - math.tau * math.floor(angle / math.tau + 0.5)


def renormalize(m: Machine, y: Floats, policy: int) -> int:
    """Three parameters have no constraint to leave; they are only brought back into range."""
    p = vector_at(y, 0)
    length = norm(p)
    m.attitude.departure = 0.0
    if m.attitude.representation == ROTATION_VECTOR:
        if length > math.pi:
            p = scaled(_wrapped(length) / length, p)
    elif m.attitude.representation == MRP:
        if length > 1:
            p = scaled(-1 / dot(p, p), p)
    elif m.attitude.representation == EULER_ANGLES:
        p = _wrapped(p[0]), p[1], _wrapped(p[2])
    elif m.attitude.representation != GIBBS:
        p = scaled(correction(m, length, 1 / length, policy), p)
    put_vector(y, 0, p)
    return 0


def _clearance(m: Machine, q: Quaternion, w: Vector) -> tuple[Vector, Vector]:
    """A vector that vanishes at the singularity and nowhere else, and its rate of change."""
    if m.attitude.representation == EULER_ANGLES:
        nose, swing = rotate(q, (1.0, 0.0, 0.0)), rotate(q, (0.0, w[2], -w[1]))
        return (nose[0], nose[1], 0.0), (swing[0], swing[1], 0.0)
    rate = multiply(q, (0.0, w[0] / 2, w[1] / 2, w[2] / 2))
    if m.attitude.representation == GIBBS:
        return (q[0], 0.0, 0.0), (rate[0], 0.0, 0.0)
    return (q[1], q[2], q[3]), (rate[1], rate[2], rate[3])


def check_singularity(m: Machine) -> int:
    """Stops a fixed step that would run into the singularity, and shortens an adaptive one."""
    q = _quaternion(m.attitude.representation, attitude_in(m, m.state.y))
    put_quaternion(m.attitude.quaternion, 0, q)
    body_rate(m, m.clock.t, m.state.y, m.attitude.quaternion, m.between)
    w = vector_at(m.between, 0)
    clearance, velocity = _clearance(m, q, w)
    m.attitude.singular_at = m.clock.t
    if m.method.is_adaptive:  # the straight line below foresees no more than a radian
        m.clock.limit = min(m.clock.limit, m.clock.t + 1 / norm(w))
    if norm(clearance) <= _AT_SINGULARITY:
        return SINGULAR
    closest_after = -dot(clearance, velocity) / dot(velocity, velocity)
    if not closest_after > 0:
        return RUNNING
    ahead = (
        closest_after
        if m.method.is_adaptive
        else min(closest_after, m.method.step_size, m.clock.limit - m.clock.t)
    )
    if norm(plus(clearance, ahead, velocity)) > _NEAR_MISS * ahead * norm(velocity):
        return RUNNING
    if m.method.is_adaptive:
        m.clock.limit = min(m.clock.limit, m.clock.t + closest_after / 2)
        return RUNNING
    m.attitude.singular_at = m.clock.t + closest_after
    return SINGULAR
