"""Names a block's columns, and adds those that are plain functions of its rows."""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.engine import layout
from attsim.models import Pd, Problem
from attsim.models.motion.motion import Prescribed, Rates
from attsim.simulation.source import Block

Columns = dict[str, np.ndarray]

_OF_A_BODY = (*layout.COLUMNS, "tx", "ty", "tz")


def columns_of(problem: Problem, block: Block, extras: tuple[str, ...]) -> Columns:
    t, q = block.t, block.q
    named = dict(zip((*layout.COLUMNS, *problem.dynamics.signals), block.logged, strict=True))
    columns = {name: named.pop(name) for name in _OF_A_BODY} | {
        "constraint_error": block.departures
    }
    if problem.motion:
        columns = _with_motion(problem, block, columns)
    columns.update(named)
    if isinstance(problem.control, Pd) and isinstance(problem.control.target, Prescribed):
        columns["pointing_error"] = rotations.angle_between(problem.control.target.at(t)[0], q)
    if "euler" in extras:
        angles = rotations.euler_from_quaternion(q, "ZYX", "intrinsic")
        columns.update(zip(("yaw", "pitch", "roll"), angles.T, strict=True))
    if "matrix" in extras:
        matrices = rotations.matrix_from_quaternion(q)
        columns.update({f"r{i + 1}{j + 1}": matrices[:, i, j] for i, j in np.ndindex(3, 3)})
    return columns


def _with_motion(problem: Problem, block: Block, columns: Columns) -> Columns:
    """The acceleration, and with a body the torque that the motion needs."""
    motion, acceleration = problem.motion, block.acceleration
    if isinstance(motion, Rates):
        acceleration = motion.acceleration(block.t)
    assert acceleration is not None
    if problem.body:
        inertia = problem.body.tensor
        torque = acceleration @ inertia + np.cross(block.w, block.w @ inertia)
        columns.update(zip(("tx", "ty", "tz"), torque.T, strict=True))
    else:
        columns = {"constraint_error": block.departures}
    return columns | dict(zip(("ax", "ay", "az"), acceleration.T, strict=True))
