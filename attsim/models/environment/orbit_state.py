"""An orbit, by a position and a velocity."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim import rotations
from attsim.lazy import cached_property
from attsim.models.declarations import (
    POSITION,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.environment.kepler import Z_AXIS, Ellipse
from attsim.models.environment.orbit import (
    Orbit,
    around_key,
    j2_key,
    mu_key,
    pole_field,
    radius_key,
)
from attsim.models.frozen import frozen
from attsim.models.member_axis import array, of_member, unit
from attsim.models.model import Checks

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_ELEMENTS = "semi_major_axis", "altitude", "eccentricity", "inclination", "raan", "true_anomaly"


@frozen
class OrbitState(Orbit):
    """An orbit, by its state at t = 0 in world axes."""

    READER = "orbit.Conic"
    HINTS = dict.fromkeys(
        (*_ELEMENTS, "elements"),
        "give either a position and a velocity, or elements, not both",
    )

    position: Vector = key(POSITION, "The position from the centre of the central body, in m.")
    velocity: Vector = key(Quantity("velocity", (3,)), "The velocity, in m/s.")
    mu: Number = mu_key()
    j2: bool = j2_key()
    around: str | None = around_key()
    radius: Number | None = radius_key()
    pole: Vector | None = pole_field()

    def refusals(self) -> Iterator[tuple[str, str]]:
        if not self.position.any():
            yield "position", "is measured from the centre of the central body, so is not zero"

    def checks(self, problem: Problem) -> Checks:
        yield from super().checks(problem)
        size, e, _ = self.shape
        yield (
            "velocity",
            ~((size > 0) & (e < 1 - 1e-12)),
            lambda member: (
                f"the orbit must be a circle or an ellipse, but its eccentricity is "
                f"{of_member(e, member):.6g}; position is in m and velocity in m/s unless they "
                "carry a unit"
            ),
        )

    @cached_property
    def shape(self) -> tuple[Number, Number, Number]:
        """Semi-major axis, eccentricity and true anomaly; sound on a circle too."""
        r, v = array(self.position), array(self.velocity)
        distance, momentum = np.linalg.norm(r, axis=-1), np.linalg.norm(np.cross(r, v), axis=-1)
        e_cosine = momentum**2 / (self.mu * distance) - 1
        e_sine = momentum * (r * v).sum(axis=-1) / (self.mu * distance)
        size = 1 / (2 / distance - (v * v).sum(axis=-1) / self.mu)
        return size, np.hypot(e_cosine, e_sine), np.arctan2(e_sine, e_cosine)

    @cached_property
    def ellipse(self) -> Ellipse:
        size, eccentricity, anomaly = self.shape
        outward, normal = unit(self.position), unit(np.cross(self.position, self.velocity))
        columns = np.broadcast_arrays(outward, np.cross(normal, outward), normal)
        radial = rotations.quaternion_from_matrix(np.stack(columns, axis=-1))
        plane = rotations.multiply(radial, rotations.quaternion_from_axis_angle(Z_AXIS, -anomaly))
        return Ellipse(size, eccentricity, plane, anomaly, self.mu)
