"""A controller's target, and the true errors from it."""

from __future__ import annotations

from functools import partial
from typing import Any

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.vectors import Vector
from attsim.lazy import cached_property
from attsim.models.control.moving_target import columns_at_rows, on_grid
from attsim.models.craft import Craft, RowColumns
from attsim.models.environment.flight import flight_of
from attsim.models.model import Model
from attsim.models.motion.motion import Prescribed


class Pointing:
    """attitude: the target's.
    error: conj(target) q, the short way round. angle: its angle. sine: that of half of it.
    row_columns: gives the columns of a target that is only exact at the ticks.
    """

    def __init__(self, craft: Craft, target: Any, tick_spacing: Any) -> None:
        self.craft = craft
        self.row_columns: RowColumns | None = None
        if isinstance(target, Prescribed):
            self.attitude, self._rate = on_grid(craft, target, tick_spacing)
            self.row_columns = partial(columns_at_rows, target)
        elif isinstance(target, Model):
            self.attitude, self._rate = target.pointing(craft)  # type: ignore[attr-defined]
        elif isinstance(target, str):
            self.attitude, self._rate = craft.shared(flight_of).lvlh
        else:
            self.attitude, self._rate = vectors.vector(target), vectors.zeros()
        error = vectors.computed(vectors.multiply(vectors.conjugate(self.attitude), craft.q))
        self.error = vectors.computed(error * (2 * elementary.step(error[0]) - 1))
        self._square = error[1:] @ error[1:]
        self.sine = elementary.sqrt(self._square)
        self.angle = 2 * elementary.upper_angle(self.sine, self.error[0])

    @cached_property
    def attitude_error(self) -> Vector:
        """The error as a rotation vector."""
        sine = elementary.sqrt(self._square + 1e-300)  # so that no error at all is no 0 / 0
        return self.error[1:] * (2 * elementary.upper_angle(sine, self.error[0]) / sine)

    @cached_property
    def rate_error(self) -> Vector:
        """In body axes."""
        return self.craft.w - self.craft.to_body(self._rate)
