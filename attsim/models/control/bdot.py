"""Detumbling with magnetic coils."""

from __future__ import annotations

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.control.coils import max_dipole_key, within
from attsim.models.control.controller import Controller, period_key
from attsim.models.control.tick import Tick
from attsim.models.declarations import Number, Quantity, key
from attsim.models.frozen import frozen


@frozen
class Bdot(Controller):
    """A sampled controller that detumbles with magnetic coils. It needs a `magnetic_field`."""

    TYPE = "bdot"
    NEEDS = ("magnetic_field",)

    gain: Number = key(
        Quantity(None, sign="not negative", tolerated="any sign"),
        "The dipole for each unit of the field's rate of change, in A m^2 per T/s.",
    )
    period: Number = period_key()
    max_dipole: Number = max_dipole_key()

    def commands(self) -> tuple[str, ...]:
        return ("dipole",)

    def decide(self, tick: Tick) -> dict[str, Vector]:
        """The field's rate is the difference of two samples, so the first tick commands nothing."""
        field, last_field = tick["b_body"], tick.craft.system.held_vector()
        tick.remember(last_field, field, "last_field")
        gain = elementary.truth(tick.count) * scalar(-self.gain / self.period)
        return {"dipole": within((field - last_field) * gain, self.max_dipole)}
