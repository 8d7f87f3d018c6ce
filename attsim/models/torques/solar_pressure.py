"""The torque of sunlight on the body's surfaces."""

from __future__ import annotations

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.body.faces import Faces, sums_over_lit
from attsim.models.body.surfaces import first_shaded
from attsim.models.craft import Craft
from attsim.models.environment.earth import SPEED_OF_LIGHT
from attsim.models.environment.sun import flux, sun_in_body, sunlight
from attsim.models.frozen import frozen
from attsim.models.torques.repeatable import Repeatable


@frozen
class SolarPressure(Repeatable):
    """The push of the Sun's light on each face. It needs `surfaces`, and a date or a fixed Sun."""

    TYPE = "solar_pressure"
    NEEDS = ("sun", "surfaces")

    def in_body(self, craft: Craft) -> vectors.Vector:
        sun = craft.shared(sun_in_body)
        lever, scattered, mirrored = sums_over_lit(craft, sun, _push_of_light, terms=3)
        pressure = craft.shared(flux) * craft.shared(sunlight) / SPEED_OF_LIGHT
        torque = vectors.cross(sun, lever) + scattered + mirrored
        if shaded := first_shaded(craft.problem.surfaces):
            torque += shaded.light_of_all(craft, sun)
        return torque * pressure


def _push_of_light(faces: Faces) -> list[tuple[int, np.ndarray]]:
    """With s toward the Sun and c = n . s, a face's force for each unit of pressure is

        -A c ((1 - specular) s + (2 diffuse / 3 + 2 specular c) n).

    This gives the lever of the part along s, and the torques of the two parts along n.
    """
    recoil = np.cross(faces.normal, faces.position) * faces.area
    return [
        (1, faces.position * faces.area * (1 - faces.specular)),
        (1, recoil * (2 * faces.diffuse / 3)),
        (2, recoil * (2 * faces.specular)),
    ]
