"""Reaction wheels. Each has a momentum along its axis; its inertia is part of the body's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from attsim.engine import graph, vectors
from attsim.engine.graph import Scalar, scalar
from attsim.engine.plan import WheelDrive
from attsim.models.member_axis import Number, Vector, unit


@dataclass(frozen=True, eq=False)
class WheelTorque:
    """A motor torque, which spins the wheel up along its axis and the body the other way."""

    torque: Number
    start: Number = 0.0
    stop: Number = math.inf


@dataclass(frozen=True, eq=False)
class Wheel:
    axis: Vector
    momentum: Number = 0.0
    max_torque: Number = math.inf
    max_momentum: Number = math.inf
    torque: tuple[WheelTorque, ...] = ()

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
