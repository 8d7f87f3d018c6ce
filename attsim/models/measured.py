"""The formulas of a fit's measurements, as a part of the problem.

They add nothing to a run. They are here to be checked with all the other formulas, and to bring in
what they need, as `sun_body` brings the Sun.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from attsim.engine.symbolic import vectors
from attsim.models.declarations import Kind, filled
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.model import Model, Use

if TYPE_CHECKING:
    from attsim.models.craft import Craft
    from attsim.models.problem import Problem


@frozen
class Measured(Model):
    """entries: each measurement's place in the list, its formula, and its count of columns.

    ignores_attitude: set by a fit in which nothing depends on the attitude. That then stands still,
        so that a month of spin takes a few steps and not millions. The rows' rates are zero too.
    """

    IS_DYNAMICS = False

    entries: tuple[tuple[int, Written, int], ...] = filled(Kind())
    ignores_attitude: bool = filled(Kind(), default=False)

    def contribute(self, craft: Craft) -> None:
        if self.ignores_attitude:
            craft.finishers.append(lambda: setattr(craft.system, "rate", vectors.zeros()))

    def formulas(self, problem: Problem) -> Iterator[Use]:
        for index, formula, width in self.entries:
            length = None if width == 1 and isinstance(formula, str) else width
            yield Use(f"/fit.measurements.{index}.formula", formula, length, sees_columns=True)
