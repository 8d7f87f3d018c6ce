"""An orbit, by its classical elements."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim import rotations
from attsim.lazy import cached_property
from attsim.models.caution import Caution
from attsim.models.declarations import (
    ANGLE,
    LENGTH,
    Number,
    Quantity,
    key,
)
from attsim.models.environment import earth
from attsim.models.environment.kepler import Ellipse
from attsim.models.environment.orbit import Orbit, j2_key, mu_key
from attsim.models.frozen import frozen
from attsim.models.model import Checks

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_LOWEST = 50e3


@frozen
class OrbitElements(Orbit):
    """An orbit, by its osculating elements at t = 0."""

    ONE_OF = ("semi_major_axis", "altitude")
    HINTS = {
        "mean_anomaly": "give `true_anomaly`; the two are equal only on a circular orbit",
        "omega": "say `raan` or `argument_of_periapsis`",
    }

    semi_major_axis: Number | None = key(
        LENGTH,
        "The semi-major axis, in m or such as `7000 km`.",
        default=None,
        aliases=("a", "sma", "semimajor_axis"),
    )
    eccentricity: Number = key(
        Quantity(None, sign="not negative"),
        "From 0 to below 1. Default 0.",
        default=0.0,
        aliases=("e", "ecc"),
    )
    inclination: Number = key(
        ANGLE, "From the world's xy plane, in rad. Default 0.", default=0.0, aliases=("i", "inc")
    )
    raan: Number = key(
        ANGLE,
        "The right ascension of the ascending node, in rad. Default 0.",
        default=0.0,
        aliases=("RAAN", "longitude_of_ascending_node"),
    )
    argument_of_periapsis: Number = key(
        ANGLE,
        "From the ascending node, in rad. Default 0.",
        default=0.0,
        aliases=("argp", "aop", "arg_periapsis", "arg_perigee", "argument_of_perigee"),
    )
    true_anomaly: Number = key(
        ANGLE, "From periapsis at t = 0, in rad. Default 0.", default=0.0, aliases=("nu", "ta")
    )
    mu: Number = mu_key()
    altitude: Number | None = key(
        Quantity("length", sign="not negative"),
        "In place of the semi-major axis: that less the Earth's radius, 6378136.3 m.",
        default=None,
    )
    j2: bool = j2_key()

    def checks(self, problem: Problem) -> Checks:
        yield "eccentricity", self.eccentricity >= 1, "must be at least 0 and below 1"
        yield from super().checks(problem)

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield Caution(
            abs(self.inclination) > math.pi,
            "orbit.inclination is {angle:g} rad, more than a half turn; "
            "write `deg` after it if you meant degrees",
            angle=self.inclination,
        )
        if self.altitude is not None:
            yield Caution(
                self.altitude < _LOWEST,
                "orbit.altitude is {altitude:g} m; write `km` after it if you meant that",
                altitude=self.altitude,
            )
        yield from super().cautions(problem, duration)

    @property
    def shape(self) -> tuple[Number, Number]:
        size = self.semi_major_axis if self.altitude is None else earth.RADIUS + self.altitude
        return size, self.eccentricity

    @cached_property
    def ellipse(self) -> Ellipse:
        angles = np.broadcast_arrays(self.raan, self.inclination, self.argument_of_periapsis)
        plane = rotations.quaternion_from_euler(np.stack(angles, axis=-1), "ZXZ", "intrinsic")
        return Ellipse(*self.shape, plane, self.true_anomaly, self.mu)
