"""The proportional-derivative controller."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from attsim import rotations
from attsim.engine import elementary, graph, vectors
from attsim.engine.graph import Scalar, scalar
from attsim.engine.plan import Sampler
from attsim.models.control.controller import Controller, period_key, target_key
from attsim.models.control.law import Law, named
from attsim.models.declarations import (
    Number,
    PerAxis,
    Quantity,
    Vector,
    key,
)
from attsim.models.member_axis import select_members
from attsim.models.motion.keyframes import Keyframes
from attsim.models.motion.motion import Prescribed
from attsim.models.state import State


def _gains(gain: Number | PerAxis) -> vectors.Vector | Scalar:
    return vectors.vector(gain.values) if isinstance(gain, PerAxis) else scalar(gain)


@dataclass(frozen=True, eq=False)
class Pd(Controller):
    """A sampled controller that commands -kp s e_v - kd (w - w_target)."""

    TYPE = "pd"

    kp: Number | PerAxis = key(
        Quantity(("torque", "stiffness"), (), (3,), sign="not negative"),
        "The gain on the error quaternion's vector part, in N m: one number, or one for each axis.",
    )
    kd: Number | PerAxis = key(
        Quantity("damping", (), (3,), sign="not negative"),
        "The gain on the rate error, in N m s/rad: one number, or one for each axis.",
    )
    period: Number = period_key()
    target: Vector | Prescribed | str = target_key()
    settle_angle: Number | None = key(
        Quantity("angle", sign="positive"),
        "The pointing error that counts as settled, in rad.",
        default=None,
    )

    def needs(self) -> Iterator[tuple[str, str]]:
        if isinstance(self.target, str):
            yield "target", "orbit"

    def law(self, state: State) -> Law:
        moving = (graph.held(), graph.held()) if isinstance(self.target, Prescribed) else None
        if moving:
            target, target_rate = moving[0].results(4), state.to_body(moving[1].results(3))
        elif isinstance(self.target, str):
            target, target_rate = state.flight.lvlh[0], state.to_body(state.flight.lvlh[1])
        else:
            target, target_rate = vectors.vector(self.target), np.zeros(3)
        error = vectors.computed(vectors.multiply(vectors.conjugate(target), state.q))
        shorter_way = vectors.scale(2 * elementary.step(error[0]) - 1, error)[1:]
        command = -(shorter_way * _gains(self.kp)) - (state.w - target_rate) * _gains(self.kd)
        held = graph.held()
        signals = named("command_", held.results(3))
        if not moving:
            sine = elementary.sqrt(error[1:] @ error[1:])
            signals["pointing_error"] = 2 * elementary.atan2(sine, elementary.absolute(error[0]))
        sampler = Sampler(
            self.period,
            [(held, command)],
            error,
            0.0 if self.settle_angle is None else self.settle_angle,
            moving,
            self.target_at if moving else None,
        )
        return Law(sampler, held.results(3), vectors.vector(np.zeros(3)), signals)

    def target_at(self, times: np.ndarray) -> np.ndarray:
        """A moving target's quaternion and world rate, (members, n, 7), for times (members, n)."""
        assert isinstance(self.target, Prescribed)
        samples = np.empty((*times.shape, 7))
        for member, t in enumerate(times):
            motion = select_members(self.target, member)
            if member and motion is self.target and np.array_equal(t, times[member - 1]):
                samples[member] = samples[member - 1]
            else:
                q, w, _ = motion.at(t)
                if isinstance(motion, Keyframes) and motion.type == "setpoint":
                    w = np.zeros_like(w)  # it jumps from key to key, and stands still between
                samples[member] = np.concatenate([q, rotations.rotate(q, w)], axis=-1)
        return samples
