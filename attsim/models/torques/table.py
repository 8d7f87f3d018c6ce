"""A torque from a table."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import vectors
from attsim.models import piecewise
from attsim.models.member_axis import Matrix, Vector
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Table(Torque):
    times: Vector
    values: Matrix
    interpolation: str = "linear"
    frame: str = "body"

    def in_body(self, state: State) -> vectors.Vector:
        pieces = piecewise.interpolate(self.times, self.values, self.interpolation)
        return state.to_body(piecewise.on_tape(self.times, pieces, state.duration), self.frame)
