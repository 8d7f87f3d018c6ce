"""The span of time in which a torque acts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim.models.declarations import Number, Quantity, key
from attsim.models.model import Checks, Model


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

    def checks(self, problem: Any) -> Checks:
        yield "stop", ~np.greater(self.stop, self.start), "must be after `start`"
