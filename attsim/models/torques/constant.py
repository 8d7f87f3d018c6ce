"""A constant torque."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import vectors
from attsim.engine.vectors import vector
from attsim.models.member_axis import Vector
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Constant(Torque):
    torque: Vector
    frame: str = "body"

    def in_body(self, state: State) -> vectors.Vector:
        return state.to_body(vector(self.torque), self.frame)
