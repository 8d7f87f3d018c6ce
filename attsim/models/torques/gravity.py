"""The weight of a body on a pivot."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import graph, vectors
from attsim.engine.graph import Scalar, scalar
from attsim.engine.vectors import cross, vector
from attsim.models.declarations import (
    MASS,
    POSITION,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Gravity(Torque):
    """The weight of a body on a fixed pivot. `body.inertia` is then about the pivot."""

    TYPE = "gravity"

    mass: Number = key(MASS, "The body's mass, in kg.")
    center_of_mass: Vector = key(
        POSITION,
        "The centre of mass from the pivot, in body axes, in m.",
        aliases=("centre_of_mass",),
    )
    acceleration: Vector = key(
        Quantity("acceleration", (3,)), "Gravity in world axes, in m/s^2, such as [0, 0, -9.81]."
    )

    def _weight(self, state: State) -> vectors.Vector:
        return state.to_body(vector(self.acceleration)) * scalar(self.mass)

    def in_body(self, state: State) -> vectors.Vector:
        return cross(vector(self.center_of_mass), self._weight(state))

    def potential(self, state: State) -> Scalar:
        height = -(vector(self.center_of_mass) @ self._weight(state))
        return graph.window(self.start, self.stop) * height
