"""The gravity-gradient torque."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import vectors
from attsim.engine.graph import scalar
from attsim.engine.vectors import matrix, scale
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class GravityGradient(Torque):
    """The gravity-gradient torque. It needs an `orbit`."""

    TYPE = "gravity_gradient"
    NEEDS = ("orbit",)

    def in_body(self, state: State) -> vectors.Vector:
        flight = state.flight
        strength = flight.closeness_cubed * scalar(3 * flight.ellipse.rate_at_p**2)  # 3 mu / r^3
        outward = state.to_body(flight.outward)
        return scale(strength, vectors.cross_with_image(outward, matrix(state.inertia)))
