"""The weight of a body on a pivot."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import graph, vectors
from attsim.engine.graph import Scalar, scalar
from attsim.engine.vectors import cross, vector
from attsim.models.member_axis import Number, Vector
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Gravity(Torque):
    mass: Number
    center_of_mass: Vector
    acceleration: Vector

    def _weight(self, state: State) -> vectors.Vector:
        return state.to_body(vector(self.acceleration)) * scalar(self.mass)

    def in_body(self, state: State) -> vectors.Vector:
        return cross(vector(self.center_of_mass), self._weight(state))

    def potential(self, state: State) -> Scalar:
        height = -(vector(self.center_of_mass) @ self._weight(state))
        return graph.window(self.start, self.stop) * height
