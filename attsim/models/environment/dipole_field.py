"""The field of a tilted dipole."""

from __future__ import annotations

import math
from dataclasses import dataclass

from attsim.engine import elementary, graph, vectors
from attsim.engine.graph import scalar
from attsim.models.environment.kepler import Flight
from attsim.models.member_axis import Number

# The first-degree Gauss coefficients of IGRF-13 for 2020, in tesla.
_G10, _G11, _H11 = -29404.8e-9, -1450.9e-9, 4652.5e-9
_STRENGTH = math.hypot(_G10, _G11, _H11)
_TILT = math.atan2(math.hypot(_G11, _H11), -_G10)
_LONGITUDE = math.atan2(-_H11, -_G11)


@dataclass(frozen=True, eq=False)
class DipoleField:
    """A dipole that turns about world z. The defaults are the Earth's, with Greenwich on x.

    strength: on the magnetic equator, at `radius`.
    tilt, longitude: of the pole that field lines enter, at t = 0.
    """

    strength: Number = _STRENGTH
    radius: Number = 6371.2e3
    tilt: Number = _TILT
    longitude: Number = _LONGITUDE
    rotation_rate: Number = 7.292115e-5

    def in_world(self, flight: Flight) -> vectors.Vector:
        longitude = scalar(self.longitude) + scalar(self.rotation_rate) * graph.TIME
        across, up = elementary.sin(self.tilt), elementary.cos(self.tilt)
        pole = graph.array_of(
            [across * elementary.cos(longitude), across * elementary.sin(longitude), up]
        )
        shape = pole - vectors.scale(3 * (pole @ flight.outward), flight.outward)
        strength = self.strength * (self.radius / flight.ellipse.semi_latus_rectum) ** 3
        return vectors.scale(flight.closeness_cubed * scalar(strength), shape)
