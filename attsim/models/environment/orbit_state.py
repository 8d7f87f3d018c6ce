"""A two-body orbit, by a position and a velocity."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.models.environment.kepler import EARTH_MU, Z_AXIS, Ellipse
from attsim.models.member_axis import Number, Vector, array, unit


@dataclass(frozen=True, eq=False)
class OrbitState:
    position: Vector
    velocity: Vector
    mu: Number = EARTH_MU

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
