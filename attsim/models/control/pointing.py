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


def short_way(turn: Vector) -> Vector:
    """Of a quaternion and its negative, the one that turns by no more than half a turn."""
    turn = vectors.computed(turn)
    return vectors.computed(turn * (2 * elementary.step(turn[0]) - 1))


def rotation_vector(turn: Vector) -> Vector:
    """Of a quaternion that goes the short way."""
    sine = elementary.sqrt(turn[1:] @ turn[1:] + 1e-300)  # so that no turn at all is no 0 / 0
    return turn[1:] * (2 * elementary.upper_angle(sine, turn[0]) / sine)


class Pointing:
    """attitude, rate: the target's, the second in world axes.
    error: conj(target) q, the short way round. angle: its angle. sine: that of half of it.
    row_columns: gives the columns of a target that is only exact at the ticks.
    """

    def __init__(
        self, craft: Craft, attitude: Vector, rate: Vector, row_columns: RowColumns | None = None
    ) -> None:
        self.craft, self.attitude, self.rate, self.row_columns = craft, attitude, rate, row_columns
        self.error = short_way(vectors.multiply(vectors.conjugate(attitude), craft.q))
        self.sine = elementary.sqrt(self.error[1:] @ self.error[1:])
        self.angle = 2 * elementary.upper_angle(self.sine, self.error[0])

    @classmethod
    def at_target(cls, craft: Craft, target: Any, tick_spacing: Any) -> Pointing:
        """For any value of a controller's key `target`."""
        if isinstance(target, Prescribed):
            attitude, rate = on_grid(craft, target, tick_spacing)
            return cls(craft, attitude, rate, partial(columns_at_rows, target))
        if isinstance(target, Model):
            return cls(craft, *target.pointing(craft))  # type: ignore[attr-defined]
        if isinstance(target, str):
            return cls(craft, *craft.shared(flight_of).lvlh)
        return cls(craft, vectors.vector(target), vectors.zeros())

    @cached_property
    def attitude_error(self) -> Vector:
        """The error as a rotation vector."""
        return rotation_vector(self.error)

    @cached_property
    def rate_error(self) -> Vector:
        """In body axes."""
        return self.craft.w - self.craft.to_body(self.rate)
