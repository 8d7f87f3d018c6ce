"""Prescribed Euler angles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.engine.formulas import TimeFunctions
from attsim.models import expression
from attsim.models.motion.motion import Samples


@dataclass(frozen=True, eq=False)
class AnglesMotion:
    sequence: str
    axes: str
    angles: tuple[str, ...]

    @cached_property
    def _angles(self) -> TimeFunctions:
        return TimeFunctions([expression.of_time(text) for text in self.angles])

    def at(self, t: np.ndarray) -> Samples:
        return rotations.angles_motion(*self._angles(t), self.sequence, self.axes)
