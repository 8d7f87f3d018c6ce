"""The span of time in which a torque acts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic.graph import Scalar
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import Number, Quantity, key
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_ROUNDING_WORTH_A_WARNING = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Windowed(Model):
    """A torque that acts for start <= t < stop."""

    start: Number = key(Quantity("time"), "When the torque starts, in s. Default 0.", default=0.0)
    stop: Number = key(
        Quantity("time", unbounded=True),
        "When the torque stops, in s. Default: never.",
        default=math.inf,
    )

    def refusals(self) -> Iterator[tuple[str, str]]:
        if self.stop <= self.start:
            yield "stop", f"must be later than start ({self.start:g} s), but is {self.stop:g} s"

    def checks(self, problem: Problem) -> Checks:
        yield "stop", ~np.greater(self.stop, self.start), "must be after `start`"

    def is_open(self, craft: Craft) -> Scalar:
        """One inside the window, and zero outside."""
        self.warn_of_rounding(craft)
        return craft.system.window(self.start, self.stop)

    def warn_of_rounding(self, craft: Craft) -> None:
        if type(self.stop) is float and self.stop == math.inf:
            return
        length = self.stop - self.start
        share = np.spacing(self.stop) / length
        if not (share > _ROUNDING_WORTH_A_WARNING).any():
            return
        craft.warnings.append(
            Caution(
                share > _ROUNDING_WORTH_A_WARNING,
                "The torque from t = {start:.9g} s lasts {length:.6g} s once its times "
                "are rounded, which may be off by {share:.1g} of its length.",
                start=self.start,
                length=length,
                share=share,
            )
        )
