"""Reaction wheels. Each has a momentum along its axis; its inertia is part of the body's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim.engine import graph, vectors
from attsim.engine.graph import Scalar, scalar
from attsim.engine.plan import WheelDrive
from attsim.models.declarations import (
    Direction,
    ListOf,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.member_axis import unit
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

    def open_loop(self) -> Scalar:
        parts = (graph.window(part.start, part.stop) * scalar(part.torque) for part in self.torque)
        return sum(parts, scalar(0))


class WheelSet:
    """The wheels on the tape, asked to put the torque `command` on the body."""

    def __init__(self, wheels: Sequence[Wheel], command: vectors.Vector) -> None:
        axes = np.stack(np.broadcast_arrays(*(unit(wheel.axis) for wheel in wheels)), axis=-1)
        self._axes = vectors.matrix(axes)
        shares = -(vectors.matrix(np.linalg.pinv(axes, rcond=1e-10)) @ command)
        self.drives = tuple(
            WheelDrive(
                graph.held(1, [scalar(wheel.momentum).offset]),
                share + wheel.open_loop(),
                wheel.max_torque,
                wheel.max_momentum,
            )
            for wheel, share in zip(wheels, shares, strict=True)
        )
        self.momenta = graph.array_of([drive.state.result(0) for drive in self.drives])
        self.torques = graph.array_of([drive.state.result(1) for drive in self.drives])

    @property
    def momentum(self) -> vectors.Vector:
        return self._axes @ self.momenta

    @property
    def reaction(self) -> vectors.Vector:
        return -(self._axes @ self.torques)
