"""Prescribed Euler angles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from attsim import rotations
from attsim.engine.runtime.evaluation import TimeFunctions
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models import expression
from attsim.models.declarations import (
    Choice,
    Custom,
    Formulas,
    key,
)
from attsim.models.motion.motion import Prescribed, Samples

SEQUENCE_HELP = "The axes of the three turns, such as ZYX or 321."
AXES_HELP = "Say intrinsic (turns about the moving axes) or extrinsic (about the fixed axes)."


@dataclass(frozen=True, eq=False)
class AnglesMotion(Prescribed):
    """Euler angles that depend on time."""

    TYPE = "angles"
    UNIT_APPLIES_TO = ("angles",)

    sequence: str = key(Custom("attitude.SequenceReader"), SEQUENCE_HELP)
    axes: str = key(Choice("intrinsic", "extrinsic"), AXES_HELP)
    angles: tuple[str, ...] = key(
        Formulas(expression.TIME_NAMES, "angle"),
        "Three expressions in t, in the order of the sequence, in rad.",
    )

    @cached_property
    def _angles(self) -> TimeFunctions:
        return TimeFunctions(lambda t: [expression.of_time(text, t) for text in self.angles])

    def at(self, t: np.ndarray) -> Samples:
        return rotations.angles_motion(*self._angles(t), self.sequence, self.axes)

    def symbolic(self, t: Scalar) -> vectors.Vector:
        turns = [
            vectors.about_axis(
                vectors.vector(np.eye(3)["XYZ".index(axis)]), expression.of_time(text, t)
            )
            for axis, text in zip(self.sequence, self.angles, strict=True)
        ]
        return reduce(vectors.multiply, turns if self.axes == "intrinsic" else turns[::-1])
