"""Viscous damping."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import vectors
from attsim.engine.vectors import matrix
from attsim.models.member_axis import Matrix
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Damping(Torque):
    coefficient: Matrix

    def in_body(self, state: State) -> vectors.Vector:
        return -(matrix(self.coefficient) @ state.w)
