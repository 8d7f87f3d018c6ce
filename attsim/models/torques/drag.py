"""The torque of the air on the body's surfaces."""

from __future__ import annotations

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import scalar
from attsim.models.body.surfaces import first_shaded, unshaded
from attsim.models.craft import Craft
from attsim.models.environment.atmosphere import density, wind_in_body
from attsim.models.frozen import frozen
from attsim.models.torques.torque import Torque


@frozen
class Drag(Torque):
    """The air's push on each face, along the wind. It needs an `atmosphere` and `surfaces`."""

    TYPE = "drag"
    NEEDS = ("atmosphere", "surfaces")

    def in_body(self, craft: Craft) -> vectors.Vector:
        through_air, lever = -craft.shared(wind_in_body), vectors.zeros()
        for surface in unshaded(craft.problem.surfaces):
            shown = sum(face.shown for face in surface.exposures(through_air))
            lever += vectors.vector(surface.position) * (
                shown * scalar(surface.drag_coefficient / 2)
            )
        torque = vectors.cross(through_air, lever)
        if shaded := first_shaded(craft.problem.surfaces):
            torque += shaded.drag_of_all(craft, through_air)
        return torque * craft.shared(density)
