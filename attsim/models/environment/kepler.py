"""A two-body orbit. It is a function of time, by Kepler's equation, so it adds no error."""

from __future__ import annotations

import math

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import elementary, graph, vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.lazy import cached_property
from attsim.models.declarations import Number, Vector
from attsim.models.frozen import frozen
from attsim.models.member_axis import array

# LVLH in the frame of (outward, along-track, orbit normal): x along-track, z to nadir.
LVLH_FROM_RADIAL = rotations.quaternion_from_matrix([[0, 0, -1], [1, 0, 0], [0, -1, 0]])
Z_AXIS = np.array([0.0, 0.0, 1.0])
DANBY = 0.85  # his first guess at the eccentric anomaly is the mean one plus this times e
_MOST_ITERATIONS = 60
_ROUND_OFF = 1e-17  # rad: the iteration ends when the error that it leaves is below this


@frozen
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
        q = rotations.multiply(rotations.multiply(self.plane, radial), LVLH_FROM_RADIAL)
        return q, array(rate)[..., None] * self.normal


def _true_anomaly(mean_anomaly: float, e: float) -> float:
    """Solves Kepler's equation, in the kernel language. Whole turns are kept."""
    turns = math.tau * math.floor(mean_anomaly / math.tau + 0.5)
    mean = mean_anomaly - turns
    # Newton's method converges from Danby's starting value for every ellipse.
    anomaly = mean + math.copysign(DANBY * e, mean)
    for _ in range(_MOST_ITERATIONS):
        slope = 1 - e * math.cos(anomaly)
        change = (anomaly - e * math.sin(anomaly) - mean) / slope
        anomaly -= change
        if e * change * change <= _ROUND_OFF * slope:
            break
    y = math.sqrt((1 - e) * (1 + e)) * math.sin(anomaly)
    return turns + math.atan2(y, math.cos(anomaly) - e)


def _anomaly_partials(anomaly: Scalar, _: Scalar, e: Scalar) -> tuple[Scalar, int]:
    closeness = 1 + e * elementary.cos(anomaly)
    return closeness * closeness / ((1 - e) * (1 + e)) ** 1.5, 0


_anomaly = elementary.Function(_true_anomaly, partials=_anomaly_partials)


class KeplerFlight:
    """The orbit as symbolic functions of time, in world axes. Closeness is p / r."""

    def __init__(self, ellipse: Ellipse, t: Scalar) -> None:
        self.ellipse, e = ellipse, scalar(ellipse.eccentricity)
        self._anomaly = _anomaly(t * scalar(ellipse.mean_motion) + scalar(ellipse.mean_anomaly), e)
        cosine, sine = elementary.cos(self._anomaly), elementary.sin(self._anomaly)
        self._closeness = 1 + e * cosine
        self._closeness_squared = self._closeness * self._closeness
        p = ellipse.semi_latus_rectum
        self.inverse_cube = (self._closeness_squared * self._closeness).times(p**-3.0)
        self.distance = scalar(p) / self._closeness
        x, y, self.normal = vectors.matrix(rotations.matrix_from_quaternion(ellipse.plane)).T
        self.outward = x * cosine + y * sine
        self.position = self.outward * self.distance
        self.velocity = (y * (e + cosine) - x * sine) * scalar(p * ellipse.rate_at_p)

    @cached_property
    def lvlh(self) -> tuple[vectors.Vector, vectors.Vector]:
        """The local frame's attitude, and its rate in world axes."""
        ellipse, half = self.ellipse, self._anomaly / 2
        radial = graph.array_of([elementary.cos(half), 0, 0, elementary.sin(half)])
        q = vectors.multiply(vectors.vector(ellipse.plane), radial)
        return (
            vectors.multiply(q, vectors.vector(LVLH_FROM_RADIAL)),
            self.normal * (self._closeness_squared * scalar(ellipse.rate_at_p)),
        )
