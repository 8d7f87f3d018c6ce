"""Prescribed Euler angles."""

from __future__ import annotations

from functools import reduce

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models.declarations import (
    Choice,
    Formulas,
    key,
)
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.keys.attitude import AXES_HELP, SEQUENCE_HELP, EulerSequence
from attsim.models.motion.formulas_of_time import FormulasOfTime
from attsim.models.motion.motion import Prescribed, Samples


@frozen
class AnglesMotion(FormulasOfTime, Prescribed):
    """Euler angles that depend on time."""

    TYPE = "angles"
    FORMULAS = "angles", 3
    UNIT_APPLIES_TO = ("angles",)

    sequence: str = key(EulerSequence(), SEQUENCE_HELP)
    axes: str = key(Choice("intrinsic", "extrinsic"), AXES_HELP)
    angles: Written = key(
        Formulas("angle"),
        "Three expressions in t, in the order of the sequence, in rad.",
    )

    def at(self, t: np.ndarray) -> Samples:
        return rotations.angles_motion(*self.functions(t), self.sequence, self.axes)

    def symbolic(self, t: Scalar) -> vectors.Vector:
        turns = [
            vectors.about_axis(vectors.vector(np.eye(3)["XYZ".index(axis)]), angle)
            for axis, angle in zip(self.sequence, self.values(t), strict=True)
        ]
        return reduce(vectors.multiply, turns if self.axes == "intrinsic" else turns[::-1])
