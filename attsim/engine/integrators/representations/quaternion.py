"""Attitude as a quaternion."""

from attsim.engine.integrators.geometry import (
    inverse_length,
    multiply,
    normalized,
    put_quaternion,
    quaternion_at,
    quaternion_dot,
    quaternion_scaled,
)
from attsim.engine.integrators.representations.unit_length import correction, fed_back, feedback
from attsim.engine.kernel_language import Floats
from attsim.engine.machine import Machine


def to_quaternion(m: Machine, y: Floats, q: Floats) -> int:
    put_quaternion(q, 0, normalized(quaternion_at(y, 0)))
    return 0


def kinematics(m: Machine, y: Floats, wx: float, wy: float, wz: float, slope: Floats) -> int:
    q, seen = quaternion_at(y, 0), quaternion_at(fed_back(m, y), 0)
    half_rate = feedback(m, quaternion_dot(seen, seen)), wx / 2, wy / 2, wz / 2
    put_quaternion(slope, 0, multiply(q, half_rate))
    return 0


def renormalize(m: Machine, y: Floats, policy: int) -> int:
    q = quaternion_at(y, 0)
    square = quaternion_dot(q, q)
    inverse = inverse_length(square)
    factor = correction(m, square * inverse, inverse, policy)
    put_quaternion(y, 0, quaternion_scaled(factor, q))
    return 0


def turn(m: Machine, y: Floats, body_turn: Floats, turned: Floats) -> int:
    put_quaternion(turned, 0, multiply(quaternion_at(y, 0), quaternion_at(body_turn, 0)))
    return 0
