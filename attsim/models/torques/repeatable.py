"""Torques that a scenario may hold by the thousand, at no more cost in code than a few."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models.craft import Craft
from attsim.models.declarations import Number
from attsim.models.member_axis import array
from attsim.models.model import declarations
from attsim.models.timetable import FEW, Booking
from attsim.models.torques.families import Families
from attsim.models.torques.torque import Torque


class Repeatable(Torque):
    """Torques of one type and `family` differ only in their windows, `amounts` and `settings`.

    A torque is linear in its amounts, so those that overlap are simply added. It may depend on its
    settings in any way, so torques whose settings differ can share code only by taking turns.
    The defaults suit a torque that has no keys but `start` and `stop`.
    """

    # The key, of a vector or a 3x3 matrix, that the torque is linear in.
    SCALED_BY: ClassVar[str] = ""

    def family(self) -> Hashable:
        return ()

    def amounts(self) -> np.ndarray:
        """(..., channels)."""
        if not self.SCALED_BY:
            return np.ones(1)
        value, rank = array(getattr(self, self.SCALED_BY)), self._rank()
        return value.reshape(*value.shape[:-rank], -1)

    def with_unit_amount(self, channel: int) -> Repeatable:
        """The same torque with an amount of one in this channel, and zero in the others."""
        if not self.SCALED_BY:
            return self
        rank = self._rank()
        changes: dict[str, Any] = {self.SCALED_BY: np.eye(3**rank)[channel].reshape((3,) * rank)}
        return replace(self, **changes)

    def _rank(self) -> int:
        return declarations(type(self))[self.SCALED_BY].kind.rank or 0

    def settings(self) -> tuple[Number, ...] | None:
        """None for a torque whose settings differ between members."""
        return ()

    def settings_in_time(self, since: float) -> tuple[np.ndarray, np.ndarray]:
        """The knots, from `since` on, and pieces of the schedule that `in_body_with` is given."""
        return np.array([since]), array([[self.settings()]])

    def in_body_with(self, craft: Craft, settings: vectors.Vector) -> vectors.Vector:
        """As `in_body`, with the values of that schedule in the place of its own settings."""
        return self.in_body(craft)

    def booking(self, duration: Number) -> Booking:
        return Booking(self.start, self.stop, self.amounts())

    def add_potential(self, craft: Craft, strength: Scalar) -> None:
        """For a torque that has a potential energy: adds that, times `strength`."""

    def contribute(self, craft: Craft) -> None:
        if len(craft.problem.torques) <= FEW or not craft.shared(Families).contribute(self):
            self.contribute_alone(craft)

    def contribute_alone(self, craft: Craft) -> None:
        super().contribute(craft)
