"""A torque from a table."""

from __future__ import annotations

from attsim.engine.symbolic import vectors
from attsim.models import overshoot, piecewise
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Choice,
    Matrix,
    Quantity,
    Times,
    Vector,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.member_axis import array
from attsim.models.torques.torque import Torque, frame_key


@frozen
class Table(Torque):
    """Torques at given times, and zero outside them."""

    TYPE = "table"
    READER = "table.Table"

    times: Vector = key(Times(), "Increasing times, in s.")
    values: Matrix = key(Quantity("torque", (None, 3)), "A torque vector for each time, in N m.")
    interpolation: str = key(
        Choice("hold", "linear", "cubic"),
        "How the torque goes from row to row. Default linear.",
        default="linear",
    )
    frame: str = frame_key()

    def notes(self) -> list[str]:
        times, values = array(self.times), array(self.values)
        if self.interpolation != "cubic" or not overshoot.has_uneven_times(times):
            return []
        spline = piecewise.interpolate(times, values, "cubic")
        return overshoot.overshoot_notes("the torque table", times, values, spline)

    def in_body(self, craft: Craft) -> vectors.Vector:
        pieces = piecewise.interpolate(self.times, self.values, self.interpolation)
        if self.interpolation == "cubic":
            pieces = overshoot.restrained(array(self.times), array(self.values), pieces)
        return craft.to_body(piecewise.scheduled(craft.system, self.times, pieces), self.frame)
