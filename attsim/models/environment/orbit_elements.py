"""A two-body orbit, by its classical elements."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.models.environment.kepler import EARTH_MU, Ellipse
from attsim.models.member_axis import Number


@dataclass(frozen=True, eq=False)
class OrbitElements:
    semi_major_axis: Number
    eccentricity: Number = 0.0
    inclination: Number = 0.0
    raan: Number = 0.0
    argument_of_periapsis: Number = 0.0
    true_anomaly: Number = 0.0
    mu: Number = EARTH_MU

    @cached_property
    def ellipse(self) -> Ellipse:
        angles = np.broadcast_arrays(self.raan, self.inclination, self.argument_of_periapsis)
        plane = rotations.quaternion_from_euler(np.stack(angles, axis=-1), "ZXZ", "intrinsic")
        return Ellipse(self.semi_major_axis, self.eccentricity, plane, self.true_anomaly, self.mu)
