"""The proportional-derivative controller."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.control.controller import Controller, period_key, target_key
from attsim.models.control.pointing import Pointing
from attsim.models.craft import DECIDING, Craft, named
from attsim.models.declarations import (
    Number,
    PerAxis,
    Quantity,
    Vector,
    key,
)
from attsim.models.motion.motion import Prescribed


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

    def declare(self, craft: Craft) -> None:
        craft.command = craft.system.held_vector()
        pointing, (_, due) = craft.shared(self._pointing), self.ticks(craft)
        command = -pointing.error[1:] * _gains(self.kp) - pointing.rate_error * _gains(self.kd)
        craft.system.update([(craft.command, command)], due=due, stage=DECIDING)
        pointing.score(due, self.settle_angle)

    def _pointing(self, craft: Craft) -> Pointing:
        return Pointing(craft, self.target, self.period)

    def contribute(self, craft: Craft) -> None:
        super().contribute(craft)
        assert craft.command is not None
        if not craft.is_actuated:
            craft.add_torque("control", craft.command)
        craft.log(named("command_", craft.command))
        craft.shared(self._pointing).log()
