"""The moving frame that two directions make, as symbolic functions of time."""

from typing import NamedTuple

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.system import System
from attsim.engine.symbolic.vectors import Vector, cross

_LARGE_ENOUGH = 0.8  # below 1, so that some row of 4 q q' always has a larger diagonal entry


class Moving(NamedTuple):
    """An attitude, and its rate in world axes."""

    q: Vector
    rate: Vector


def unit(v: Vector) -> Vector:
    return vectors.computed(v * (1 / vectors.norm(v)))


def triad_motion(
    system: System, body: tuple[Vector, Vector], world: tuple[Vector, Vector]
) -> Moving:
    """Puts the first body vector on the first direction, and the second near the second.

    Both first vectors have unit length.
    """
    along, across, third = in_world = _triad(*world)
    roll = system.time_derivative(across) @ third
    rate = cross(along, system.time_derivative(along)) + along * roll
    return Moving(_quaternion(in_world.T @ _triad(*body)), rate)


def _triad(first: Vector, second: Vector) -> np.ndarray:
    across = unit(cross(first, second))
    return np.array([first, across, cross(first, across)])


def _quaternion(r: np.ndarray) -> Vector:
    """The quaternion of a rotation matrix, from a row of 4 q q' that is not near zero.

    Each row is a multiple of q and is linear in the matrix. The diagonal entries add up to 4.
    """
    trace, skew = r[0, 0] + r[1, 1] + r[2, 2], r - r.T
    rows = np.empty((4, 4), object)
    rows[0, 0], rows[1:, 1:] = 1 + trace, r + r.T + np.eye(3) * (1 - trace)
    rows[0, 1:] = rows[1:, 0] = skew[2, 1], skew[0, 2], skew[1, 0]
    chosen = rows[3]
    for index in 2, 1, 0:
        chosen = vectors.where(rows[index, index] > _LARGE_ENOUGH, rows[index], chosen)
    return unit(chosen)
