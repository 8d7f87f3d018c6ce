"""The field of a tilted dipole."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from attsim.engine.symbolic import elementary, graph, vectors
from attsim.engine.symbolic.graph import scalar
from attsim.models.craft import Craft
from attsim.models.declarations import (
    ANGLE,
    RADIUS,
    Number,
    Quantity,
    key,
)
from attsim.models.environment.field import MagneticField
from attsim.models.environment.flight import flight_of
from attsim.models.frozen import frozen

if TYPE_CHECKING:
    from attsim.models.problem import Problem

# The first-degree Gauss coefficients of IGRF-13 for 2020, in tesla.
_G10, _G11, _H11 = -29404.8e-9, -1450.9e-9, 4652.5e-9
_STRENGTH = math.hypot(_G10, _G11, _H11)
_TILT = math.atan2(math.hypot(_G11, _H11), -_G10)
_LONGITUDE = math.atan2(-_H11, -_G11)


@frozen
class DipoleField(MagneticField):
    """A tilted dipole that turns with the planet about world z. It needs an `orbit`.

    The northern magnetic pole is the one that field lines enter.
    """

    TYPE = "dipole"
    NEEDS = ("orbit",)

    strength: Number = key(
        Quantity("magnetic_field"),
        "The field on the magnetic equator at `radius`, in T. Default: the Earth's.",
        default=_STRENGTH,
    )
    radius: Number = key(
        RADIUS, "The planet's reference radius, in m. Default: the Earth's.", default=6371.2e3
    )
    tilt: Number = key(
        ANGLE,
        "From world z to the northern magnetic pole, in rad. Default: the Earth's.",
        default=_TILT,
    )
    longitude: Number = key(
        ANGLE,
        "Of that pole at t = 0, east from world x, in rad. Default: the Earth's, from Greenwich.",
        default=_LONGITUDE,
    )
    rotation_rate: Number = key(
        Quantity("rate"),
        "The planet's spin about world z, in rad/s. Default: the Earth's.",
        default=7.292115e-5,
    )

    def notes_in(self, problem: Problem) -> Iterator[str]:
        if problem.earth and self.longitude == _LONGITUDE:
            yield "the dipole field ignores the date, and starts with Greenwich on x; use igrf"

    def in_world(self, craft: Craft) -> vectors.Vector:
        flight = craft.shared(flight_of)
        longitude = scalar(self.longitude) + scalar(self.rotation_rate) * craft.t
        across, up = elementary.sin(self.tilt), elementary.cos(self.tilt)
        pole = graph.array_of(
            [across * elementary.cos(longitude), across * elementary.sin(longitude), up]
        )
        shape = pole - flight.outward * (3 * (pole @ flight.outward))
        return shape * flight.inverse_cube.times(self.strength * self.radius**3)
