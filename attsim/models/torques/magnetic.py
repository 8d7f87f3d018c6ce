"""The torque on a fixed magnetic dipole."""

from __future__ import annotations

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.vectors import cross, vector
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Quantity,
    Vector,
    key,
)
from attsim.models.environment.field import field_in_body
from attsim.models.frozen import frozen
from attsim.models.torques.repeatable import Repeatable


@frozen
class Magnetic(Repeatable):
    """The torque on a fixed magnetic dipole. It needs a `magnetic_field`."""

    TYPE = "magnetic"
    SCALED_BY = "dipole"
    NEEDS = ("magnetic_field",)

    dipole: Vector = key(Quantity("dipole", (3,)), "The dipole in body axes, in A m^2.")

    def in_body(self, craft: Craft) -> vectors.Vector:
        return cross(vector(self.dipole), craft.shared(field_in_body))
