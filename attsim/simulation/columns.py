"""Names a block's columns, and adds those that are plain functions of its rows."""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.engine.runtime.block import Block
from attsim.models import Problem
from attsim.models.motion.motion import Rates
from attsim.simulation.setup import Setup

Columns = dict[str, np.ndarray]

_OF_A_BODY = ("energy", "hx", "hy", "hz", "tx", "ty", "tz")


def columns_of(setup: Setup, block: Block, extras: tuple[str, ...]) -> Columns:
    problem, q = setup.problem, block.q
    named = dict(zip(setup.columns, block.logged, strict=True))
    if torques := setup.craft.torque_columns:
        named = torques.spelt_out(block.t, named)
    columns = {name: named.pop(name) for name in _OF_A_BODY if problem.body}
    columns["constraint_error"] = block.departures
    if problem.motion:
        columns.update(_of_motion(problem, block))
    columns.update(named)
    for more in setup.craft.row_columns:
        columns.update(more(block.t, q))
    if "euler" in extras:
        angles = rotations.euler_from_quaternion(q, "ZYX", "intrinsic")
        columns.update(zip(("yaw", "pitch", "roll"), angles.T, strict=True))
    if "matrix" in extras:
        matrices = rotations.matrix_from_quaternion(q)
        columns.update({f"r{i + 1}{j + 1}": matrices[:, i, j] for i, j in np.ndindex(3, 3)})
    return columns


def _of_motion(problem: Problem, block: Block) -> Columns:
    """The acceleration, and with a body the torque that the motion needs."""
    motion, acceleration = problem.motion, block.acceleration
    if isinstance(motion, Rates):
        acceleration = motion.acceleration(block.t)
    assert acceleration is not None
    columns = dict(zip(("ax", "ay", "az"), acceleration.T, strict=True))
    if problem.body:
        inertia = problem.body.tensor
        torque = acceleration @ inertia + np.cross(block.w, block.w @ inertia)
        columns.update(zip(("tx", "ty", "tz"), torque.T, strict=True))
    return columns
