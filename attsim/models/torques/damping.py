"""Viscous damping."""

from __future__ import annotations

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.vectors import matrix
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Matrix,
    Tensor,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.torques.repeatable import Repeatable


@frozen
class Damping(Repeatable):
    """The torque -C w, against the body rate."""

    TYPE = "damping"
    SCALED_BY = "coefficient"

    coefficient: Matrix = key(
        Tensor("damping"), "C, in N m s/rad: one number, one for each body axis, or a 3x3 matrix."
    )

    def in_body(self, craft: Craft) -> vectors.Vector:
        return -(matrix(self.coefficient) @ craft.w)
