"""Prescribed motions through attitudes at given times."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim import rotations
from attsim.models.declarations import Kind, Matrix, Quantity, Times, Vector, Whole, filled, key
from attsim.models.frozen import frozen
from attsim.models.motion.motion import LAST_KEY_LASTS, Prescribed, Samples
from attsim.models.motion.segments import Seam, by_segments, keys_of
from attsim.rotations._splines import clamped_knots

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class Keyframes(Prescribed):
    READER = "keyframes.Keyframes"
    BRIDGES_GAPS = True

    times: Vector = filled(Times())
    attitudes: Matrix = filled(Quantity(None, (None, 4)))
    seams: tuple[Seam, ...] = filled(Kind(), default=())

    @property
    def type(self) -> str:
        return self.TYPE

    def curve(self, times: np.ndarray, attitudes: np.ndarray, t: np.ndarray) -> Samples:
        """Through the keys of one segment."""
        raise NotImplementedError

    def at(self, t: np.ndarray) -> Samples:
        if not self.seams:
            return self.curve(self.times, self.attitudes, t)
        return by_segments(self.curve, self.times, self.attitudes, self.seams, t, self.BRIDGES_GAPS)

    def breaks(self) -> np.ndarray:
        return np.asarray(self.times)

    def samples(self, problem: Problem, t: np.ndarray) -> Samples:
        last = np.asarray(self.times)[..., -1:]
        is_at_last = (t > last) & (t <= last * (1 + LAST_KEY_LASTS))
        return self.at(np.where(is_at_last, last, t) if is_at_last.any() else t)


class Slerp(Keyframes):
    """From key to key at a constant rate, the short way round."""

    TYPE = "slerp"

    def curve(self, times: np.ndarray, attitudes: np.ndarray, t: np.ndarray) -> Samples:
        return rotations.slerp_motion(times, attitudes, t)


class Squad(Keyframes):
    """Through every key, with no jump in rate."""

    TYPE = "squad"

    def curve(self, times: np.ndarray, attitudes: np.ndarray, t: np.ndarray) -> Samples:
        return rotations.squad_motion(times, attitudes, t)


@frozen
class Bspline(Keyframes):
    """A smooth curve through the first and last keys, and near the others."""

    TYPE = "bspline"

    degree: int = key(Whole(), "The degree of the spline. Default 3.", default=3)

    def notes(self) -> Iterator[str]:
        if self.degree >= (count := len(self.times)):
            yield f"with {count} keys, the B-spline's degree is {count - 1}"

    def curve(self, times: np.ndarray, attitudes: np.ndarray, t: np.ndarray) -> Samples:
        return rotations.bspline_motion(times, attitudes, t, degree=self.degree)

    def breaks(self) -> np.ndarray:
        if self.seams:
            numbers = range(len(self.seams) + 1)
            parts = (keys_of(self.times, self.attitudes, self.seams, each)[0] for each in numbers)
            inner = (
                clamped_knots(part[None], self.degree)[0]
                for part in parts
                if len(part) > self.degree
            )
            return np.unique(np.concatenate([self.times, *inner]))
        times = np.atleast_2d(self.times)
        knots = clamped_knots(times, min(self.degree, times.shape[1] - 1))
        return knots if np.ndim(self.times) > 1 else knots[0]


class Setpoint(Keyframes):
    """Each key is held until the next."""

    TYPE = "setpoint"
    BRIDGES_GAPS = False

    def curve(self, times: np.ndarray, attitudes: np.ndarray, t: np.ndarray) -> Samples:
        return rotations.setpoint_motion(times, attitudes, t)

    def as_target(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        q, w, _ = self.at(t)
        return q, np.zeros_like(w)  # it jumps from key to key, and stands still between
