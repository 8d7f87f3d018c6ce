"""A two-body orbit in NumPy, for the libraries that need to know where the satellite is."""

import numpy as np

from attsim import rotations
from attsim.models.environment.kepler import Ellipse

_MOST_ITERATIONS = 100


class KeplerPath:
    def __init__(self, ellipse: Ellipse) -> None:
        self._e, self._rate = ellipse.eccentricity, ellipse.mean_motion
        self._start, axes = ellipse.mean_anomaly, rotations.matrix_from_quaternion(ellipse.plane)
        self._semi_axes = ellipse.semi_major_axis * (axes[:, :2] * [1, ellipse.axis_ratio]).T

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3)."""
        e, mean = self._e, (self._start + self._rate * t + np.pi) % (2 * np.pi) - np.pi
        anomaly = mean + 0.85 * e * np.sign(mean)  # Danby's start, from which Newton converges
        for _ in range(_MOST_ITERATIONS):
            sine, cosine = np.sin(anomaly), np.cos(anomaly)
            miss = anomaly - e * sine - mean
            if abs(miss).max() < 2e-15:
                break
            anomaly -= miss / (1 - e * cosine)
        rate = self._rate / (1 - e * cosine)
        return (
            np.column_stack([cosine - e, sine]) @ self._semi_axes,
            np.column_stack([-sine * rate, cosine * rate]) @ self._semi_axes,
        )
