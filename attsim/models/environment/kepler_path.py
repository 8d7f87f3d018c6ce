"""A two-body orbit in NumPy, for the libraries that need to know where the satellite is."""

import numpy as np

from attsim import rotations
from attsim.models.environment.kepler import DANBY, Ellipse
from attsim.models.member_axis import of_member

_MOST_ITERATIONS = 100
_ROUNDING = 2e-15  # rad, in Kepler's equation


class KeplerPath:
    def __init__(self, ellipse: Ellipse) -> None:
        self._e, self._rate = ellipse.eccentricity, ellipse.mean_motion
        self._start, axes = ellipse.mean_anomaly, rotations.matrix_from_quaternion(ellipse.plane)
        size, ratio = np.asarray(ellipse.semi_major_axis), np.asarray(ellipse.axis_ratio)
        major, minor = size[..., None] * axes[..., 0], (size * ratio)[..., None] * axes[..., 1]
        self._members = np.broadcast_shapes(minor.shape[:-1], np.shape(self._start + self._rate))
        self._semi_axes = [
            np.broadcast_to(axis, (*self._members, 3)).reshape(-1, 3).T for axis in (major, minor)
        ]

    def at_start(self) -> tuple[np.ndarray, np.ndarray]:
        """The position and the velocity at t = 0, with a member axis if the ellipse has one."""
        member = np.arange(self._semi_axes[0].shape[1])
        position, velocity = self.at(np.zeros(len(member)), member)
        return position.reshape(*self._members, 3), velocity.reshape(*self._members, 3)

    def at(self, t: np.ndarray, member: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3)."""
        e, rate, start = (of_member(each, member) for each in (self._e, self._rate, self._start))
        mean = (start + rate * t + np.pi) % (2 * np.pi) - np.pi
        anomaly = mean + DANBY * e * np.sign(mean)
        for _ in range(_MOST_ITERATIONS):
            sine, cosine = np.sin(anomaly), np.cos(anomaly)
            miss = anomaly - e * sine - mean
            is_off = abs(miss) >= _ROUNDING
            if not is_off.any():
                break
            anomaly -= is_off * miss / (1 - e * cosine)
        turning = rate / (1 - e * cosine)
        rows = np.atleast_1d(member if self._members else 0)
        major, minor = (axis.take(rows, axis=1) for axis in self._semi_axes)
        position, velocity = (cosine - e) * major + sine * minor, cosine * minor - sine * major
        return position.T, (turning * velocity).T
