"""Reaction wheels. Each has a momentum along its axis; its inertia is part of the body's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.actuators.wheel_set import WheelSet
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Direction,
    ListOf,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.model import Checks, Model
from attsim.models.window import Windowed


@dataclass(frozen=True, eq=False)
class WheelTorque(Windowed):
    """A motor torque for a span of time.

    It spins the wheel up along its axis, and the body the other way.
    """

    SHORT = "torque"

    torque: Number = key(Quantity("torque"), "On the wheel, about its axis, in N m.")


@dataclass(frozen=True, eq=False)
class Wheel(Model):
    """A reaction wheel."""

    HINTS = dict.fromkeys(
        ("inertia", "speed", "max_speed"),
        "a wheel is given by its `momentum` and `max_momentum`: its inertia times its speed",
    )

    axis: Vector = key(Direction(), "The spin axis in body axes, of any length.")
    momentum: Number = key(
        Quantity("momentum"),
        "Its momentum about the axis at t = 0, in N m s. Default 0.",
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

    def checks(self, problem: Any) -> Checks:
        yield "momentum", abs(self.momentum) > self.max_momentum, "must be within `max_momentum`"

    def open_loop(self, craft: Craft) -> Scalar:
        return sum((p.is_open(craft) * scalar(p.torque) for p in self.torque), scalar(0))

    def declare(self, craft: Craft) -> None:
        craft.shared(WheelSet)

    def contribute(self, craft: Craft) -> None:
        if craft.number_of(self) == 1:
            craft.shared(WheelSet).drive()
