"""Reaction wheels."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.actuators.wheel_set import WheelSet
from attsim.models.craft import Craft
from attsim.models.declarations import Direction, ListOf, Nested, Number, Quantity, Vector, key
from attsim.models.frozen import frozen
from attsim.models.member_axis import array, unit
from attsim.models.model import Checks, Model
from attsim.models.timetable import FEW, Booking, total_of
from attsim.models.window import Windowed

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class WheelTorque(Windowed):
    """A motor torque for a span of time.

    It spins the wheel up along its axis, and the body the other way.
    """

    SHORT = "torque"

    torque: Number = key(Quantity("torque"), "On the wheel, about its axis, in N m.")


@frozen
class Friction(Model):
    """The friction of a wheel's bearings, which acts against its speed."""

    coulomb: Number = key(
        Quantity("torque", sign="not negative"),
        "In N m. The wheel sticks until more than this acts on it. Default 0.",
        default=0.0,
    )
    viscous: Number = key(
        Quantity("damping", sign="not negative"), "In N m s/rad. Default 0.", default=0.0
    )


@frozen
class Wheel(Model):
    """A reaction wheel."""

    AT_MOST_ONE_OF = ("speed", "momentum")
    NAMES = {
        "h_wheels": 3,
        **{f"wheel{{n}}_{each}": None for each in ("momentum", "speed", "torque")},
    }
    NAMES_NEED = {"wheel{n}_speed": "that wheel's `inertia`, `wheels.{index}.inertia`"}
    HINTS = {"max_speed": "give its `max_momentum`: its inertia times that speed"}

    axis: Vector = key(Direction(), "The spin axis in body axes, of any length.")
    momentum: Number = key(
        Quantity("momentum"),
        "Its momentum about the axis at the start, in N m s. Default 0.",
        default=0.0,
    )
    max_torque: Number = key(
        Quantity("torque", sign="not negative", unbounded=True),
        "The motor's limit, in N m. Default: none.",
        default=math.inf,
    )
    max_momentum: Number = key(
        Quantity("momentum", sign="positive", unbounded=True),
        "The momentum at which it saturates, in N m s. Default: none.",
        default=math.inf,
    )
    torque: tuple[WheelTorque, ...] = key(
        ListOf(WheelTorque),
        "An open-loop motor torque, in N m: a number, or a list of {torque, start, stop}.",
        default=(),
    )
    inertia: Number | None = key(
        Quantity("inertia", sign="positive"),
        "About its axis, in kg m^2, for `speed` and `friction`. `body.inertia` then leaves it out.",
        default=None,
    )
    speed: Number | None = key(
        Quantity("rate"),
        "Against the body at the start, in rad/s, in place of `momentum`.",
        default=None,
    )
    friction: Friction | None = key(Nested(Friction), "Default: none.", default=None)
    fails_at: Number = key(
        Quantity("time", sign="not negative", unbounded=True),
        "From this time its motor gives nothing, in s. Default: never.",
        default=math.inf,
    )

    def checks(self, problem: Problem) -> Checks:
        for name in "speed", "friction":
            is_alone = self.inertia is None and getattr(self, name) is not None
            yield name, is_alone, "needs the wheel's `inertia`"
        if self.speed is None:
            yield (
                "momentum",
                abs(self.momentum) > self.max_momentum,
                "must be within `max_momentum`",
            )
        elif self.inertia is not None:
            yield "momentum", self.momentum != 0, "give `speed` or `momentum`, not both"
            is_over = abs(self.first_momentum(problem)) > self.max_momentum
            yield "speed", is_over, "times `inertia`, it must be within `max_momentum`"

    def gives(self, name: str) -> bool:
        return self.inertia is not None or name not in self.NAMES_NEED

    def unused(self, problem: Problem) -> Iterator[str]:
        if self.speed is not None:
            yield "momentum"

    @property
    def unit_axis(self) -> np.ndarray:
        return unit(self.axis)

    def first_momentum(self, problem: Problem) -> Number:
        if self.speed is None:
            return self.momentum
        return self.inertia * (self.speed + (self.unit_axis * problem.start[1]).sum(axis=-1))

    def open_loop(self, craft: Craft) -> Scalar:
        if len(self.torque) <= FEW:
            return sum((p.is_open(craft) * scalar(p.torque) for p in self.torque), scalar(0))
        for pulse in self.torque:
            pulse.warn_of_rounding(craft)
        bookings = [Booking(p.start, p.stop, array(p.torque)[..., None]) for p in self.torque]
        return total_of(craft.system, bookings)[0]

    def declare(self, craft: Craft) -> None:
        craft.shared(WheelSet)

    def contribute(self, craft: Craft) -> None:
        if craft.number_of(self) == 1:
            craft.shared(WheelSet).contribute()
