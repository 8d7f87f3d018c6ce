"""A magnetic field that is the same everywhere and always."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.models.declarations import (
    Quantity,
    Vector,
    key,
)
from attsim.models.model import Model


@dataclass(frozen=True, eq=False)
class UniformField(Model):
    """A magnetic field that is the same everywhere and always."""

    TAG = "model"
    TYPE = "uniform"
    IS_DYNAMICS = False

    field: Vector = key(Quantity("magnetic_field", (3,)), "The field in world axes, in T.")
