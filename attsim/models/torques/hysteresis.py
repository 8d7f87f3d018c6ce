"""A rod of soft magnetic metal, by the model of Flatley and Henretty with the exponent 2.

With k = tan(pi Br / (2 Bs)) / Hc, the flux density is B = (2 Bs / pi) atan(k u), and

    du/dH = ((H - u + Hc) / (2 Hc))^2    while H rises, and with -Hc while it falls.

The state is the lag (H - u) / Hc, which goes to 1 on the rising branch of the loop and to -1 on
the falling one. Unlike B, it is as well scaled in saturation as anywhere else.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import scalar
from attsim.models.craft import Craft
from attsim.models.declarations import Direction, Number, Quantity, Vector, key
from attsim.models.environment.field import field_change, field_in_body
from attsim.models.frozen import frozen
from attsim.models.model import Checks
from attsim.models.torques.torque import Torque

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_PERMEABILITY = 4e-7 * math.pi
_FLUX_DENSITY = Quantity("magnetic_field", sign="positive")


@frozen
class Hysteresis(Torque):
    """A hysteresis rod, which starts midway across its loop. It needs a `magnetic_field`."""

    TYPE = "hysteresis"
    NEEDS = ("magnetic_field",)

    axis: Vector = key(Direction(), "Along the rod, in body axes.")
    volume: Number = key(Quantity("volume", sign="positive"), "In m^3.")
    coercivity: Number = key(Quantity("field_strength", sign="positive"), "Hc, in A/m.")
    remanence: Number = key(_FLUX_DENSITY, "Br, in T.")
    saturation: Number = key(_FLUX_DENSITY, "Bs, in T.")

    def checks(self, problem: Problem) -> Checks:
        yield "remanence", self.remanence >= self.saturation, "must be below `saturation`"

    def in_body(self, craft: Craft) -> vectors.Vector:
        axis, b = vectors.vector(self.axis), craft.shared(field_in_body)
        sensing = axis * scalar(1 / (_PERMEABILITY * self.coercivity))
        field, rise = sensing @ b, sensing @ craft.shared(field_change)  # both over Hc
        (lag,) = states = craft.system.states([0.0], least_scale=1.0)
        craft.system.drive(states, [(rise * (3 - lag * lag) - 2 * lag * abs(rise)) / 4])
        steepness = np.tan(math.pi / 2 * self.remanence / self.saturation)
        flux = elementary.atan((field - lag).times(steepness)).times(2 / math.pi * self.saturation)
        craft.log({f"{craft.next_name(self.TYPE)}_flux": flux}, "Flux density in the rods", "T")
        return vectors.cross(axis, b) * flux.times(self.volume / _PERMEABILITY)
