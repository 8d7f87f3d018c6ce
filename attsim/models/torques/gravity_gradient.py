"""The gravity-gradient torque."""

from __future__ import annotations

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.environment.flight import flight_of
from attsim.models.frozen import frozen
from attsim.models.model import needed
from attsim.models.torques.repeatable import Repeatable


@frozen
class GravityGradient(Repeatable):
    """The gravity-gradient torque. It needs an `orbit`."""

    TYPE = "gravity_gradient"
    NEEDS = ("orbit",)

    def in_body(self, craft: Craft) -> vectors.Vector:
        flight = craft.shared(flight_of)
        strength = flight.inverse_cube.times(3 * needed(craft.problem.orbit).mu)
        outward = vectors.computed(craft.to_body(flight.outward))
        # Products of the components themselves, so that a diagonal inertia needs only three.
        table = np.outer(outward, outward) @ craft.inertia
        return (table[[1, 2, 0], [2, 0, 1]] - table[[2, 0, 1], [1, 2, 0]]) * strength
