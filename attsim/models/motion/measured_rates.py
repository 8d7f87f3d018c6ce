"""A body rate from a gyro log."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from attsim.engine import vectors
from attsim.models import piecewise
from attsim.models.declarations import (
    Choice,
    Custom,
    Matrix,
    Number,
    Times,
    Vector,
    key,
)
from attsim.models.member_axis import array
from attsim.models.model import Checks
from attsim.models.motion.motion import Rates, bias_key

_GAP = 3  # a span this many times the usual one is a gap in the log


@dataclass(frozen=True, eq=False)
class MeasuredRates(Rates):
    """A gyro log. Integrating the curve through its samples is what corrects for coning."""

    times: Vector = key(Times(), "In place of a file: increasing times, in s.", varies=False)
    values: Matrix = key(
        Custom("rates.Readings"),
        "In place of a file: the body rate at each time in rad/s, or the increment in rad.",
    )
    kind: str = key(
        Choice("rate", "increment"),
        "What the file holds: rates, or the angle turned since the row before. Default rate.",
        default="rate",
    )
    bias: Vector = bias_key()
    interpolation: str = key(
        Choice("cubic", "linear", "hold"),
        "How the rate goes from row to row. Default cubic.",
        default="cubic",
    )

    def checks(self, problem: Any) -> Checks:
        end = array(self.times)[..., -1]
        message = f"the gyro log ends at {np.max(end):.9g} s; shorten the run, or remove this key"
        yield "/time.duration", problem.time.duration > end * (1 + 1e-14), message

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
