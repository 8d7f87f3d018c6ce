"""A body rate from a gyro log."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.lazy import cached_property
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Choice,
    Custom,
    Matrix,
    Times,
    Vector,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.member_axis import array
from attsim.models.model import Checks
from attsim.models.motion.motion import Rates, bias_key
from attsim.models.polynomials import piecewise, spline_overshoot
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_GAP = 3  # a span this many times the usual one is a gap in the log


@frozen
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

    def checks(self, problem: Problem) -> Checks:
        end = array(self.times)[..., -1]
        message = f"the gyro log ends at {np.max(end):.9g} s; shorten the run, or remove this key"
        yield "/time.duration", problem.time.duration > end * (1 + 1e-14), message

    def notes(self) -> Iterator[str]:
        times, (values, curve) = array(self.times), self._samples
        if curve != "cubic" or not spline_overshoot.has_uneven_times(times):
            return
        if (gaps := _gaps(times)).any():
            yield (
                f"the gyro log has {counted(int(gaps.sum()), 'gap')} from t = "
                f"{times[gaps.argmax()]:.9g} s, each bridged by a straight line"
            )
        spline = piecewise.interpolate(times, values, curve)
        yield from spline_overshoot.overshoot_notes("the gyro log", times, values, spline, gaps)

    @property
    def _samples(self) -> tuple[np.ndarray, str]:
        """What the curve goes through, and its kind."""
        values = array(self.values)
        if self.kind == "rate":
            return values, self.interpolation
        # The slope of a curve through the summed angles gives back every increment exactly.
        angles = np.cumsum(values, axis=-2) - values[..., :1, :]
        return angles, "linear" if self.interpolation == "hold" else "cubic"

    @cached_property
    def _pieces(self) -> np.ndarray:
        pieces = _near_samples(array(self.times), *self._samples)
        return pieces if self.kind == "rate" else piecewise.derivative(pieces)

    def measured(self, craft: Craft) -> vectors.Vector:
        return piecewise.scheduled(craft.system, self.times, self._pieces)

    def acceleration(self, t: np.ndarray) -> np.ndarray:
        return piecewise.evaluate(array(self.times), piecewise.derivative(self._pieces), t)


def _gaps(times: np.ndarray) -> np.ndarray:
    spans = np.diff(times)
    return spans > _GAP * np.median(spans)


def _near_samples(times: np.ndarray, values: np.ndarray, interpolation: str) -> np.ndarray:
    """A spline would carry the noise at the edges of a gap far into it, so gaps are straight."""
    pieces = piecewise.interpolate(times, values, interpolation)
    if interpolation != "cubic":
        return pieces
    gaps = _gaps(times)
    pieces = spline_overshoot.restrained(times, values, pieces, gaps)
    straight = np.zeros_like(pieces)
    straight[..., :2, :] = piecewise.interpolate(times, values, "linear")
    return np.where(gaps[..., None, None], straight, pieces)
