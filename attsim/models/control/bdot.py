"""Detumbling with magnetic coils."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from attsim.engine import elementary, graph, vectors
from attsim.engine.graph import scalar
from attsim.engine.plan import Sampler
from attsim.models.control.controller import Controller, period_key
from attsim.models.control.law import Law, named
from attsim.models.declarations import (
    Number,
    Quantity,
    key,
)
from attsim.models.state import State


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

    def law(self, state: State) -> Law:
        """The field's rate is the difference of two samples, so the first tick commands nothing."""
        dipole, last_field, has_sample = graph.held(), graph.held(), graph.held()
        gain = has_sample.result() * scalar(-self.gain / self.period)
        wanted = vectors.scale(gain, state.field_body - last_field.results(3))
        # Shrinking the whole vector keeps its direction, so it never adds energy.
        loads = [elementary.absolute(value) * scalar(1 / self.max_dipole) for value in wanted]
        limited = vectors.scale(1 / reduce(elementary.maximum, loads, scalar(1)), wanted)
        latches = [
            (dipole, limited),
            (last_field, state.field_body),
            (has_sample, graph.array_of([1])),
        ]
        return Law(
            Sampler(self.period, latches),
            vectors.vector(np.zeros(3)),
            vectors.cross(dipole.results(3), state.field_body),
            named("dipole_", dipole.results(3)),
        )
