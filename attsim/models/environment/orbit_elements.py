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
    Choice,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.environment.central_bodies import MOON, equator_of
from attsim.models.environment.kepler import Ellipse
from attsim.models.environment.orbit import (
    Orbit,
    around_key,
    j2_key,
    mu_key,
    pole_field,
    radius_key,
)
from attsim.models.frozen import frozen
from attsim.models.model import Checks

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_LOWEST, _LOWEST_WITHOUT_AIR = 50e3, 5e3  # m: a lower altitude was probably meant in km


@frozen
class OrbitElements(Orbit):
    """An orbit, by its osculating elements at t = 0."""

    READER = "orbit.Conic"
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
        "In place of the semi-major axis: that less the central body's radius.",
        default=None,
    )
    j2: bool = j2_key()
    around: str | None = around_key()
    radius: Number | None = radius_key()
    plane: str | None = key(
        Choice("world", "equator"),
        "What the angles count from: world xy, or the equator of the Moon or Mars. Default world.",
        default=None,
    )
    pole: Vector | None = pole_field()

    def notes(self) -> Iterator[str]:
        if self.pole is not None and self.plane is None:
            yield (
                "on a date the world's axes are the GCRS's, so the orbit's angles count from the "
                f"Earth's equator; for that of {self.body.title}, give `orbit.plane: equator`"
            )

    def checks(self, problem: Problem) -> Checks:
        yield "eccentricity", self.eccentricity >= 1, "must be at least 0 and below 1"
        yield from super().checks(problem)

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield from cautions_of_angles(self, "raan", "argument_of_periapsis", "true_anomaly")
        if self.altitude is not None:
            has_air = self.body is not MOON and self.radius is None
            yield Caution(
                self.altitude < (_LOWEST if has_air else _LOWEST_WITHOUT_AIR),
                "orbit.altitude is {altitude:g} m; write `km` after it if you meant that",
                altitude=self.altitude,
            )
        yield from super().cautions(problem, duration)

    @property
    def shape(self) -> tuple[Number, Number]:
        if self.altitude is None:
            return self.semi_major_axis, self.eccentricity
        return self.radius_of_body + self.altitude, self.eccentricity

    @cached_property
    def ellipse(self) -> Ellipse:
        angles = np.broadcast_arrays(self.raan, self.inclination, self.argument_of_periapsis)
        plane = rotations.quaternion_from_euler(np.stack(angles, axis=-1), "ZXZ", "intrinsic")
        if self.plane == "equator" and self.pole is not None:
            plane = rotations.multiply(equator_of(self.pole), plane)
        return Ellipse(*self.shape, plane, self.true_anomaly, self.mu)


def cautions_of_angles(orbit: Orbit, *round_a_circle: str) -> Iterator[Caution]:
    """For its inclination and these other angles, if they look like degrees."""
    limits = {"inclination": (math.pi, "a half turn")}
    limits |= dict.fromkeys(round_a_circle, (2 * math.tau, "two turns"))  # a draw may pass one
    for name, (limit, words) in limits.items():
        angle = getattr(orbit, name)
        yield Caution(
            abs(angle) > limit,
            f"orbit.{name} is {{angle:g}} rad, more than {words}; "
            "write `deg` after it if you meant degrees",
            angle=angle,
        )
