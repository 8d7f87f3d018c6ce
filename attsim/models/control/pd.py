"""The proportional-derivative controller, which may have an integral term too."""

from __future__ import annotations

from typing import Any

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import array_of, is_zero, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.actuators.shortfalls import Shortfalls
from attsim.models.control.coils import Unload
from attsim.models.control.controller import Controller, period_key, settle_angle_key, target_key
from attsim.models.control.tick import Tick
from attsim.models.declarations import Nested, Number, PerAxis, Quantity, key
from attsim.models.formulas.scope import constant
from attsim.models.frozen import frozen

_NOTABLE = 1e-3  # an axis lacks torque only if it has over this share of all that is withheld


@frozen
class Pd(Controller):
    """A sampled controller that commands -kp s e_v - kd (w - w_target) - ki sum(s e_v period)."""

    TYPE = "pd"

    kp: Number | PerAxis = key(
        Quantity(("torque", "stiffness"), (), (3,), sign="not negative", tolerated="any sign"),
        "The gain on the error quaternion's vector part, in N m: one number, or one for each axis.",
    )
    kd: Number | PerAxis = key(
        Quantity("damping", (), (3,), sign="not negative", tolerated="any sign"),
        "The gain on the rate error, in N m s/rad: one number, or one for each axis.",
    )
    period: Number = period_key()
    target: Any = target_key()
    settle_angle: Number | None = settle_angle_key()
    ki: Number | PerAxis = key(
        Quantity("torque_rate", (), (3,), sign="not negative"),
        "The gain on the integral of what `kp` acts on, in N m/s. Default 0.",
        default=0.0,
    )
    unload: Unload | None = key(
        Nested(Unload), "Shed the wheels' momentum through coils. Default: no.", default=None
    )

    def commands(self) -> tuple[str, ...]:
        return ("torque", "dipole") if self.unload else ("torque",)

    def decide(self, tick: Tick) -> dict[str, Vector]:
        error = tick.error[1:]
        torque = -error * constant(self.kp) - tick["rate_error"] * constant(self.kd)
        if not is_zero(self.ki):
            torque = torque - self._integral(tick, error) * constant(self.ki)
        return {"torque": torque} | ({"dipole": self.unload.dipole(tick)} if self.unload else {})

    def _integral(self, tick: Tick, error: Vector) -> Vector:
        """The sum of the errors so far, with anti-windup.

        If the actuators fell short about an axis, an error that would ask for still more torque
        that way is not added.
        """
        integral, withheld = tick.craft.system.held_vector(), tick.craft.shared(Shortfalls).withheld
        is_notable = array_of([abs(part) > _NOTABLE * vectors.norm(withheld) for part in withheld])
        steps = [
            elementary.where(lack * own < 0, 0, own * scalar(self.period))
            for own, lack in zip(error, withheld * is_notable, strict=True)
        ]
        tick.remember(integral, integral + array_of(steps), "integral")
        return integral
