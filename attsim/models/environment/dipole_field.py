"""The field of a tilted dipole."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import elementary, graph, vectors
from attsim.engine.symbolic.graph import scalar
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import (
    ANGLE,
    RADIUS,
    Number,
    Quantity,
    key,
)
from attsim.models.environment.central_bodies import EARTH
from attsim.models.environment.earth import ROTATION_RATE
from attsim.models.environment.field import MagneticField
from attsim.models.environment.flight import flight_of
from attsim.models.environment.orbit import caution_of_the_earths, refusal_of_the_earths
from attsim.models.frozen import frozen
from attsim.models.model import Checks

if TYPE_CHECKING:
    from attsim.models.problem import Problem

# The first-degree Gauss coefficients of IGRF-13 for 2020, in tesla.
_G10, _G11, _H11 = -29404.8e-9, -1450.9e-9, 4652.5e-9
_STRENGTH = math.hypot(_G10, _G11, _H11)
_TILT = math.atan2(math.hypot(_G11, _H11), -_G10)
_LONGITUDE = math.atan2(-_H11, -_G11)
_RADIUS = 6371.2e3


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
        RADIUS, "The planet's reference radius, in m. Default: the Earth's.", default=_RADIUS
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
        default=ROTATION_RATE,
    )

    def checks(self, problem: Problem) -> Checks:
        for name in self._left_as_the_earths():
            yield from refusal_of_the_earths(problem, name, "its default", "give that body's own")

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        if "strength" in self._left_as_the_earths():
            yield from caution_of_the_earths(problem, "the dipole field's default `strength`")

    def _left_as_the_earths(self) -> list[str]:
        defaults = {"strength": _STRENGTH, "radius": _RADIUS}
        return [name for name, value in defaults.items() if np.all(getattr(self, name) == value)]

    def notes_in(self, problem: Problem) -> Iterator[str]:
        if problem.orbit and (body := problem.orbit.body) is not EARTH:
            if self.tilt == _TILT or self.rotation_rate == ROTATION_RATE:
                yield "the dipole field's default `tilt` and `rotation_rate` are the Earth's"
            if problem.earth:
                yield f"the dipole field turns about world z, and not the pole of {body.title}"
        elif problem.earth and self.longitude == _LONGITUDE:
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
