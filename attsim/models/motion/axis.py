"""A prescribed turn about a fixed axis."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.engine.formulas import TimeFunctions
from attsim.models import expression
from attsim.models.member_axis import Vector
from attsim.models.motion.motion import Samples


@dataclass(frozen=True, eq=False)
class AxisMotion:
    axis: Vector
    angle: str

    @cached_property
    def _angle(self) -> TimeFunctions:
        return TimeFunctions([expression.of_time(self.angle)])

    def at(self, t: np.ndarray) -> Samples:
        return rotations.axis_motion(self.axis, *(values[..., 0] for values in self._angle(t)))
