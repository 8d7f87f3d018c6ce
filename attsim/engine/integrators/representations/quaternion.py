"""Attitude as a quaternion."""

import math

from attsim.engine.integrators.geometry import (
    multiply,
    normalized,
    put_quaternion,
    quaternion_at,
    quaternion_dot,
    quaternion_scaled,
)
from attsim.engine.integrators.representations.unit_length import correction, fed_back, feedback
from attsim.engine.kernel_language import Floats
from attsim.engine.machine import PROJECT, Machine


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
    if policy == PROJECT and abs(square - 1) < 1e-9 and m.attitude.threshold == 0:
        # Right to round-off, and the next step need not wait for a root and a division.
        m.attitude.departure = abs(square - 1) / 2
        put_quaternion(y, 0, quaternion_scaled(1.5 - square / 2, q))
        return 0
    length = math.sqrt(square)
    put_quaternion(y, 0, quaternion_scaled(correction(m, length, policy), q))
    return 0


def turn(m: Machine, y: Floats, body_turn: Floats, turned: Floats) -> int:
    put_quaternion(turned, 0, multiply(quaternion_at(y, 0), quaternion_at(body_turn, 0)))
    return 0
