"""A prescribed turn about a fixed axis."""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models.declarations import (
    Direction,
    Formula,
    Vector,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.motion.formulas_of_time import FormulasOfTime
from attsim.models.motion.motion import Prescribed, Samples


@frozen
class AxisMotion(FormulasOfTime, Prescribed):
    """A turn about a fixed axis, by an angle that depends on time."""

    TYPE = "axis"
    FORMULAS = "angle", None
    UNIT_APPLIES_TO = ("angle",)

    axis: Vector = key(Direction(), "The axis, of any length.")
    angle: str = key(Formula("angle"), "An expression in t, in rad.")

    def at(self, t: np.ndarray) -> Samples:
        axis = np.asarray(self.axis)[..., None, :]
        return rotations.axis_motion(axis, *(values[..., 0] for values in self.functions(t)))

    def symbolic(self, t: Scalar) -> vectors.Vector:
        return vectors.about_axis(vectors.vector(self.axis), self.values(t)[0])
