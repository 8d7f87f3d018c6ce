"""A torque from a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Choice,
    Matrix,
    Number,
    Quantity,
    Times,
    Vector,
    key,
)
from attsim.models.elapsed import epoch_key
from attsim.models.frozen import frozen
from attsim.models.member_axis import array
from attsim.models.polynomials import piecewise, spline_overshoot
from attsim.models.timetable import Booking
from attsim.models.torques.repeatable import Repeatable
from attsim.models.torques.torque import frame_key

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class TorqueTable(Repeatable):
    """Torques at given times, and zero outside them."""

    TYPE = "table"
    READER = "recordings.TorqueTableSection"
    RESTATED = ("epoch",)

    times: Vector = key(Times(), "Increasing times, in s.")
    values: Matrix = key(Quantity("torque", (None, 3)), "A torque vector for each time, in N m.")
    interpolation: str = key(
        Choice("hold", "linear", "cubic"),
        "How the torque goes from row to row. Default linear.",
        default="linear",
    )
    frame: str = frame_key()
    epoch: str | None = epoch_key("`times`")

    def notes(self) -> list[str]:
        times, values = array(self.times), array(self.values)
        if self.interpolation != "cubic" or not spline_overshoot.has_uneven_times(times):
            return []
        spline = piecewise.interpolate(times, values, "cubic")
        return spline_overshoot.overshoot_notes("the torque table", times, values, spline)

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield from super().cautions(problem, duration)
        times, start = array(self.times), problem.initial.time
        first, last = times[..., 0], times[..., -1]
        yield Caution(
            (first >= duration) | (last <= start),
            "the torque table has rows from t = {first:.9g} to {last:.9g} s, all outside the run "
            "from {start:.9g} to {end:.9g} s, so it gives no torque",
            first=first,
            last=last,
            start=start,
            end=duration,
        )

    def _pieces(self) -> np.ndarray:
        pieces = piecewise.interpolate(self.times, self.values, self.interpolation)
        if self.interpolation == "cubic":
            return spline_overshoot.restrained(array(self.times), array(self.values), pieces)
        return pieces

    def in_body(self, craft: Craft) -> vectors.Vector:
        torque = piecewise.scheduled(craft.system, self.times, self._pieces())
        return self.in_body_with(craft, torque)

    def in_body_with(self, craft: Craft, settings: vectors.Vector) -> vectors.Vector:
        return craft.to_body(settings, self.frame)

    def family(self) -> tuple[str, str]:
        return self.frame, self.interpolation

    def settings(self) -> tuple[float, ...] | None:
        times, values = array(self.times), array(self.values)
        if times.ndim > 1 or values.ndim > 2:
            return None
        return (*times.tolist(), *values.ravel().tolist())

    def settings_in_time(self, since: float) -> tuple[np.ndarray, np.ndarray]:
        return piecewise.from_time(array(self.times)[:-1], self._pieces(), since)

    def booking(self, duration: Number) -> Booking:
        """Outside its rows it is as good as switched off, and can give way to another table."""
        knots = piecewise.knots_of(self.times, duration)
        start = np.maximum(self.start, knots[..., 0])
        stop = np.maximum(np.minimum(self.stop, knots[..., -1]), start)
        return Booking(start, stop, self.amounts())
