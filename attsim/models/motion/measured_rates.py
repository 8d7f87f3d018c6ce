"""A body rate from a gyro log."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attsim.engine import vectors
from attsim.models import piecewise
from attsim.models.member_axis import Matrix, Number, Vector, array

_GAP = 3  # a span this many times the usual one is a gap in the log


@dataclass(frozen=True, eq=False)
class MeasuredRates:
    """A gyro log. Integrating the curve through its samples is what corrects for coning."""

    times: Vector
    values: Matrix
    kind: str = "rate"
    bias: Vector = (0.0, 0.0, 0.0)
    interpolation: str = "cubic"

    @cached_property
    def _pieces(self) -> np.ndarray:
        times, values = array(self.times), array(self.values)
        if self.kind == "rate":
            return _bridging_gaps(times, values, self.interpolation)
        # The slope of a curve through the summed angles gives back every increment exactly.
        angles = np.cumsum(values, axis=-2) - values[..., :1, :]
        curve = "linear" if self.interpolation == "hold" else "cubic"
        return piecewise.derivative(_bridging_gaps(times, angles, curve))

    def on_tape(self, duration: Number) -> vectors.Vector:
        return piecewise.on_tape(self.times, self._pieces, duration) - vectors.vector(self.bias)

    def acceleration(self, t: np.ndarray) -> np.ndarray:
        return piecewise.evaluate(array(self.times), piecewise.derivative(self._pieces), t)


def _bridging_gaps(times: np.ndarray, values: np.ndarray, interpolation: str) -> np.ndarray:
    """A spline would carry the noise at the edges of a gap far into it, so gaps are straight."""
    pieces = piecewise.interpolate(times, values, interpolation)
    if interpolation != "cubic":
        return pieces
    spans = np.diff(times)
    straight = np.zeros_like(pieces)
    straight[..., :2, :] = piecewise.interpolate(times, values, "linear")
    return np.where((spans > _GAP * np.median(spans))[..., None, None], straight, pieces)
