"""The torque on a fixed magnetic dipole."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import vectors
from attsim.engine.vectors import cross, vector
from attsim.models.declarations import (
    Quantity,
    Vector,
    key,
)
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Magnetic(Torque):
    """The torque on a fixed magnetic dipole. It needs a `magnetic_field`."""

    TYPE = "magnetic"
    NEEDS = ("magnetic_field",)

    dipole: Vector = key(Quantity("dipole", (3,)), "The dipole in body axes, in A m^2.")

    def in_body(self, state: State) -> vectors.Vector:
        return cross(vector(self.dipole), state.field_body)
