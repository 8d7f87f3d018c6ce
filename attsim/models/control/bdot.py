"""Detumbling with magnetic coils."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import reduce

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import scalar
from attsim.models.control.controller import Controller, period_key
from attsim.models.craft import DECIDING, Craft, named
from attsim.models.declarations import (
    Number,
    Quantity,
    key,
)
from attsim.models.environment.field import field_in_body


@dataclass(frozen=True, eq=False)
class Bdot(Controller):
    """A sampled controller that detumbles with magnetic coils. It needs a `magnetic_field`."""

    TYPE = "bdot"
    NEEDS = ("magnetic_field",)

    gain: Number = key(
        Quantity(None, sign="not negative"),
        "The dipole for each unit of the field's rate of change, in A m^2 per T/s.",
    )
    period: Number = period_key()
    max_dipole: Number = key(
        Quantity("dipole", sign="positive", unbounded=True),
        "The limit of each body axis's coil, in A m^2. Default: none.",
        default=math.inf,
    )

    def contribute(self, craft: Craft) -> None:
        """The field's rate is the difference of two samples, so the first tick commands nothing."""
        super().contribute(craft)
        field, (count, due) = craft.shared(field_in_body), self.ticks(craft)
        dipole, last_field = craft.system.held_vector(), craft.system.held_vector()
        wanted = (field - last_field) * (elementary.truth(count) * scalar(-self.gain / self.period))
        # Shrinking the whole vector keeps its direction, so it never adds energy.
        loads = [elementary.absolute(value) * scalar(1 / self.max_dipole) for value in wanted]
        limited = wanted / reduce(elementary.maximum, loads, scalar(1))
        craft.system.update([(dipole, limited), (last_field, field)], due=due, stage=DECIDING)
        craft.add_torque("coils", vectors.cross(dipole, field))
        craft.log(named("dipole_", dipole))
