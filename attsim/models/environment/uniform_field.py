"""A magnetic field that is the same everywhere and always."""

from __future__ import annotations

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Quantity,
    Vector,
    key,
)
from attsim.models.environment.field import MagneticField
from attsim.models.frozen import frozen


@frozen
class UniformField(MagneticField):
    """A magnetic field that is the same everywhere and always."""

    TYPE = "uniform"

    field: Vector = key(Quantity("magnetic_field", (3,)), "The field in world axes, in T.")

    def in_world(self, craft: Craft) -> vectors.Vector:
        return vectors.vector(self.field)
