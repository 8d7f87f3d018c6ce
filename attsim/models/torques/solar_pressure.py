"""The torque of sunlight on the body's surfaces."""

from __future__ import annotations

from attsim.engine.symbolic import vectors
from attsim.models.body.surfaces import first_shaded, unshaded
from attsim.models.craft import Craft
from attsim.models.environment.earth import SPEED_OF_LIGHT
from attsim.models.environment.sun import flux, sun_in_body, sunlight
from attsim.models.frozen import frozen
from attsim.models.torques.torque import Torque


@frozen
class SolarPressure(Torque):
    """The push of the Sun's light on each face. It needs `surfaces`, and a date or a fixed Sun."""

    TYPE = "solar_pressure"
    NEEDS = ("sun", "surfaces")

    def in_body(self, craft: Craft) -> vectors.Vector:
        sun, lever, from_recoil = craft.shared(sun_in_body), vectors.zeros(), vectors.zeros()
        for surface in unshaded(craft.problem.surfaces):
            position = vectors.vector(surface.position)
            for face in surface.exposures(sun):
                lever += position * face.shown.times(1 - surface.specular)
                mirrored = (face.signed * face.cosine).times(2 * surface.specular)
                recoil = mirrored + face.signed.times(2 * surface.diffuse / 3)
                from_recoil += vectors.cross(face.normal, position) * recoil
        pressure = craft.shared(flux) * craft.shared(sunlight) / SPEED_OF_LIGHT
        torque = vectors.cross(sun, lever) + from_recoil
        if shaded := first_shaded(craft.problem.surfaces):
            torque += shaded.light_of_all(craft, sun)
        return torque * pressure
