"""The torque of the air on the body's surfaces."""

from __future__ import annotations

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.body.faces import Faces, sums_over_lit
from attsim.models.body.surfaces import first_shaded
from attsim.models.craft import Craft
from attsim.models.environment.atmosphere import density, wind_in_body
from attsim.models.frozen import frozen
from attsim.models.torques.repeatable import Repeatable


@frozen
class Drag(Repeatable):
    """The air's push on each face, along the wind. It needs an `atmosphere` and `surfaces`."""

    TYPE = "drag"
    NEEDS = ("atmosphere", "surfaces")

    def in_body(self, craft: Craft) -> vectors.Vector:
        through_air = -craft.shared(wind_in_body)
        (lever,) = sums_over_lit(craft, through_air, _push_of_air, terms=1)
        torque = vectors.cross(through_air, lever)
        if shaded := first_shaded(craft.problem.surfaces):
            torque += shaded.drag_of_all(craft, through_air)
        return torque * craft.shared(density)


def _push_of_air(faces: Faces) -> list[tuple[int, np.ndarray]]:
    """At the velocity v, a face's force is -density Cd A (n . v) v / 2. This gives its lever."""
    return [(1, faces.position * faces.area * faces.drag_coefficient / 2)]
