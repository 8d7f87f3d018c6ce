"""How the wheels share a command, and stop at their limits."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from attsim.engine.kernel_language import SLACK
from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.models.craft import ACTING, ENERGIES, MOMENTA, Craft
from attsim.models.member_axis import unit


class WheelSet:
    """A wheel's momentum is linear in time between changes, so saturation is found exactly."""

    def __init__(self, craft: Craft) -> None:
        self.craft, self.wheels, system = craft, craft.problem.wheels, craft.system
        axes = np.broadcast_arrays(*(unit(wheel.axis) for wheel in self.wheels))
        self._axes = np.stack(axes, axis=-1)
        self._since = system.held()
        self._elapsed = elementary.computed(craft.t - self._since)
        self._starts = system.held_vector([wheel.momentum for wheel in self.wheels])
        self.torques = system.held_vector([0.0] * len(self.wheels))
        self.momenta = vectors.computed(self._starts + self.torques * self._elapsed)
        craft.stored_momenta.append(vectors.matrix(self._axes) @ self.momenta)
        craft.is_actuated = True

    def drive(self) -> None:
        craft = self.craft
        demands = array_of([wheel.open_loop(craft) for wheel in self.wheels])
        if craft.command is not None:
            demands -= vectors.matrix(np.linalg.pinv(self._axes, rcond=1e-10)) @ craft.command
        changes: list[tuple[Any, Any]] = [(self._since, craft.t)]
        states = [self._limit(index, demand, changes) for index, demand in enumerate(demands)]
        self._keep_time(*(elementary.truth(sum(each)) for each in zip(*states, strict=True)))
        craft.system.update(changes, stage=ACTING)

        is_driven = any(not demand.is_zero for demand in demands)
        reaction = -(vectors.matrix(self._axes) @ self.torques)
        craft.add_torque("wheels", reaction, keeps=MOMENTA if is_driven else MOMENTA + ENERGIES)
        for number, (momentum, torque) in enumerate(
            zip(self.momenta, self.torques, strict=True), 1
        ):
            craft.log({f"wheel{number}_momentum": momentum, f"wheel{number}_torque": torque})

    def _limit(
        self, index: int, demand: Scalar, changes: list[tuple[Any, Any]]
    ) -> tuple[Scalar, Scalar]:
        """Adds the wheel's changes. Returns whether it is saturated, and at its torque limit."""
        system, wheel, t = self.craft.system, self.wheels[index], self.craft.t
        most, momentum, is_full = scalar(wheel.max_torque), self.momenta[index], scalar(0)
        torque = elementary.clip(demand, -most, most)
        is_limited = elementary.truth(torque) * elementary.truth(demand - torque)
        if np.ndim(wheel.max_momentum) or wheel.max_momentum < math.inf:
            capacity, full_at = scalar(wheel.max_momentum), system.held(math.inf)
            now, brim = t * (1 + SLACK), elementary.sign(self.torques[index]) * capacity
            momentum = where(full_at <= now, brim, momentum)
            fills_at = t + (elementary.sign(torque) * capacity - momentum) / torque
            fills_at = where(torque, fills_at, math.inf)
            is_full = fills_at <= now
            torque, is_limited = where(is_full, 0, torque), where(is_full, 0, is_limited)
            changes.append((full_at, where(is_full, math.inf, fills_at)))
            system.update([], due=full_at)
        changes += [(self._starts[index], momentum), (self.torques[index], torque)]
        return is_full, is_limited

    def _keep_time(self, is_saturated: Scalar, is_limited: Scalar) -> None:
        craft, system = self.craft, self.craft.system
        first, changes = system.held(math.inf), []
        for name, holds in (
            ("time_in_saturation", is_saturated),
            ("time_at_torque_limit", is_limited),
        ):
            held, before = system.held(), system.held()
            changes += [(held, holds), (before, total := before + held * self._elapsed)]
            craft.report(name, total, is_metric=True)
        changes.append((first, where(is_saturated * (craft.t < first), craft.t, first)))
        system.update(changes, stage=ACTING)
        craft.report("first_saturation_time", first)
