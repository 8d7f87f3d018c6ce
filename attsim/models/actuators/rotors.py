"""How a wheel's momentum follows its motor."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.kernel_language import SLACK
from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.system import NEGLIGIBLE_TURN
from attsim.models.actuators.ramps import ramp_restarts
from attsim.models.craft import Craft
from attsim.models.model import needed

if TYPE_CHECKING:
    from attsim.models.actuators.wheels import Wheel

Changes = list[tuple[Any, Any]]

_BRIM = 1 - 1e-9  # of the capacity: a wheel that is held at its limit is certain to be above this


class Rotor:
    """momentum, speed: about its axis; the second is against the body, and needs an inertia.
    motor: the torque that the motor gives. slope: that, and friction.
    """

    momentum: Scalar
    motor: Scalar
    slope: Scalar

    def __init__(self, craft: Craft, wheel: Wheel) -> None:
        self.craft, self.wheel = craft, wheel
        self.has_capacity = bool(np.ndim(wheel.max_momentum) or wheel.max_momentum < math.inf)

    @property
    def speed(self) -> Scalar:
        carried = vectors.vector(self.wheel.unit_axis) @ self.craft.w
        return self.momentum / scalar(self.wheel.inertia) - carried

    def drive(self, torque: Scalar, changes: Changes) -> tuple[Scalar, Scalar]:
        """Asks the motor for a torque, by adding to the `changes` that are made at each instant.

        Returns two flags for whether `max_momentum` holds the wheel back. The first is to be read
        within those changes, and the second during the time that follows them.
        """
        raise NotImplementedError


class FreeRotor(Rotor):
    """A wheel without friction.

    Its momentum is linear in time between changes, so it needs no state, and the time at which it
    fills is known exactly.
    """

    def __init__(self, craft: Craft, wheel: Wheel, elapsed: Scalar) -> None:
        super().__init__(craft, wheel)
        self._start = craft.system.held(wheel.first_momentum(craft.problem))
        self.motor = self.slope = craft.system.held()
        self.momentum = elementary.computed(self._start + self.motor * elapsed)
        craft.shared(ramp_restarts).append((self._start, self.momentum))

    def drive(self, torque: Scalar, changes: Changes) -> tuple[Scalar, Scalar]:
        system, t, momentum, is_full = self.craft.system, self.craft.t, self.momentum, scalar(0)
        if self.has_capacity and not torque.is_zero:
            capacity, full_at = scalar(self.wheel.max_momentum), system.held(math.inf)
            now, brim = t * (1 + SLACK), elementary.sign(self.motor) * capacity
            momentum = where(full_at <= now, brim, momentum)
            fills_at = t + (elementary.sign(torque) * capacity - momentum) / torque
            fills_at = where(torque, fills_at, math.inf)
            is_full = fills_at <= now
            torque = where(is_full, 0, torque)
            changes.append((full_at, where(is_full, math.inf, fills_at)))
            system.update([], due=full_at)
        changes += [(self._start, momentum), (self.motor, torque)]
        return is_full, scalar(0)


class RubbingRotor(Rotor):
    """A wheel with friction, whose momentum is a state. Sticking and saturation are slides."""

    def __init__(self, craft: Craft, wheel: Wheel) -> None:
        super().__init__(craft, wheel)
        # Errors are measured against no less than the body's momentum at a negligible rate.
        least = NEGLIGIBLE_TURN / craft.duration * np.min(craft.system.moments, axis=-1)
        self._state = craft.system.states([wheel.first_momentum(craft.problem)], least)
        self.momentum, self._asked = self._state[0], craft.system.held()
        self.motor, self._is_full = self._asked, scalar(0)
        if self.has_capacity:
            size, capacity = elementary.absolute(self.momentum), scalar(wheel.max_momentum)
            outward = self._asked * elementary.side(self.momentum, "corner") > 0
            self.motor = self._asked * (1 - outward * (size >= capacity))
            self._is_full = outward * (size >= capacity * _BRIM)
        speed, friction = self.speed, needed(wheel.friction)
        drag = elementary.sign(speed) * scalar(friction.coulomb) + speed * scalar(friction.viscous)
        self.slope = self.motor - drag
        craft.system.drive(self._state, [self.slope])

    def drive(self, torque: Scalar, changes: Changes) -> tuple[Scalar, Scalar]:
        changes.append((self._asked, torque))
        return scalar(0), self._is_full
