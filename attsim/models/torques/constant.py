"""A constant torque."""

from __future__ import annotations

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.vectors import vector
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Quantity,
    Vector,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.torques.repeatable import Repeatable
from attsim.models.torques.torque import frame_key


@frozen
class Constant(Repeatable):
    """A constant torque."""

    TYPE = "constant"
    SCALED_BY = "torque"

    torque: Vector = key(Quantity("torque", (3,)), "The torque vector, in N m.")
    frame: str = frame_key()

    def family(self) -> str:
        return self.frame

    def in_body(self, craft: Craft) -> vectors.Vector:
        return craft.to_body(vector(self.torque), self.frame)
