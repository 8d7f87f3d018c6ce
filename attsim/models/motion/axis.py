"""A prescribed turn about a fixed axis."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.engine.runtime.evaluation import TimeFunctions
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models import expression
from attsim.models.declarations import (
    Direction,
    Formula,
    Vector,
    key,
)
from attsim.models.motion.motion import Prescribed, Samples


@dataclass(frozen=True, eq=False)
class AxisMotion(Prescribed):
    """A turn about a fixed axis, by an angle that depends on time."""

    TYPE = "axis"
    UNIT_APPLIES_TO = ("angle",)

    axis: Vector = key(Direction(), "The axis, of any length.")
    angle: str = key(Formula(expression.TIME_NAMES, "angle"), "An expression in t, in rad.")

    @cached_property
    def _angle(self) -> TimeFunctions:
        return TimeFunctions(lambda t: [expression.of_time(self.angle, t)])

    def at(self, t: np.ndarray) -> Samples:
        axis = np.asarray(self.axis)[..., None, :]
        return rotations.axis_motion(axis, *(values[..., 0] for values in self._angle(t)))

    def symbolic(self, t: Scalar) -> vectors.Vector:
        return vectors.about_axis(vectors.vector(self.axis), expression.of_time(self.angle, t))
