"""The torque on a fixed magnetic dipole."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import vectors
from attsim.engine.vectors import cross, vector
from attsim.models.member_axis import Vector
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Magnetic(Torque):
    dipole: Vector

    def in_body(self, state: State) -> vectors.Vector:
        return cross(vector(self.dipole), state.field_body)
