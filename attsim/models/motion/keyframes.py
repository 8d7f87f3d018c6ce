"""A prescribed motion through attitudes at given times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim import rotations
from attsim.models.member_axis import Matrix, Vector
from attsim.models.motion.motion import Samples


@dataclass(frozen=True, eq=False)
class Keyframes:
    type: str
    times: Vector
    attitudes: Matrix
    degree: int = 3

    def at(self, t: np.ndarray) -> Samples:
        options = {"degree": self.degree} if self.type == "bspline" else {}
        return getattr(rotations, f"{self.type}_motion")(self.times, self.attitudes, t, **options)
