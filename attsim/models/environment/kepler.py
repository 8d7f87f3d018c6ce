"""A two-body orbit. It is a function of time, by Kepler's equation, so it adds no error."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.engine import elementary, graph, opcodes as op, vectors
from attsim.engine.graph import scalar
from attsim.models.declarations import Number, Vector
from attsim.models.member_axis import array

EARTH_MU = 3.986004415e14

# LVLH in the frame of (outward, along-track, orbit normal): x along-track, z to nadir.
_LVLH_FROM_RADIAL = rotations.quaternion_from_matrix([[0, 0, -1], [1, 0, 0], [0, -1, 0]])
Z_AXIS = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Ellipse:
    """plane: the attitude of the frame with x to periapsis and z along the orbit normal."""

    semi_major_axis: Number
    eccentricity: Number
    plane: Vector
    true_anomaly: Number
    mu: Number

    @property
    def mean_motion(self) -> Number:
        return np.sqrt(self.mu / self.semi_major_axis**3)

    @property
    def axis_ratio(self) -> Number:
        return np.sqrt((1 - self.eccentricity) * (1 + self.eccentricity))

    @property
    def semi_latus_rectum(self) -> Number:
        return self.semi_major_axis * self.axis_ratio**2

    @property
    def rate_at_p(self) -> Number:
        """How fast the true anomaly grows where the distance is the semi-latus rectum."""
        return self.mean_motion / self.axis_ratio**3

    @property
    def normal(self) -> np.ndarray:
        return rotations.rotate(self.plane, Z_AXIS)

    @property
    def mean_anomaly(self) -> Number:
        e, angle = self.eccentricity, self.true_anomaly
        anomaly = np.arctan2(self.axis_ratio * np.sin(angle), e + np.cos(angle))
        return anomaly - e * np.sin(anomaly)

    def lvlh_at_start(self) -> tuple[np.ndarray, np.ndarray]:
        """The local frame's attitude, and its rate in world axes."""
        radial = rotations.quaternion_from_axis_angle(Z_AXIS, self.true_anomaly)
        closeness = 1 + self.eccentricity * np.cos(self.true_anomaly)
        rate = self.rate_at_p * closeness**2
        q = rotations.multiply(rotations.multiply(self.plane, radial), _LVLH_FROM_RADIAL)
        return q, array(rate)[..., None] * self.normal


class Flight:
    """The orbit as symbolic functions of time, in world axes. Closeness is p / r."""

    def __init__(self, ellipse: Ellipse) -> None:
        self.ellipse = ellipse
        given = ellipse.eccentricity, ellipse.mean_motion, ellipse.mean_anomaly, ellipse.rate_at_p
        constants = [scalar(value).offset for value in given]
        kepler = graph.Node(op.KEPLER, ((graph.TIME_NODE, 0),), constants, slots=3)
        cosine, sine, self._closeness, self._anomaly = kepler.results(4)
        self.closeness_cubed = kepler.result(op.SLOT + 2)
        self._closeness_squared = kepler.result(2 * op.SLOT)
        axes = vectors.matrix(rotations.matrix_from_quaternion(ellipse.plane))
        self.outward = axes[:, 0] * cosine + axes[:, 1] * sine

    @property
    def position(self) -> vectors.Vector:
        return vectors.scale(scalar(self.ellipse.semi_latus_rectum) / self._closeness, self.outward)

    @cached_property
    def lvlh(self) -> tuple[vectors.Vector, vectors.Vector]:
        """The local frame's attitude, and its rate in world axes."""
        ellipse, half = self.ellipse, self._anomaly / 2
        radial = graph.array_of([elementary.cos(half), 0, 0, elementary.sin(half)])
        q = vectors.multiply(vectors.vector(ellipse.plane), radial)
        return (
            vectors.multiply(q, vectors.vector(_LVLH_FROM_RADIAL)),
            vectors.vector(ellipse.normal) * (self._closeness_squared * scalar(ellipse.rate_at_p)),
        )
