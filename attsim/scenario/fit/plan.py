"""What the `fit` section says besides which keys are free."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from attsim.scenario.fit.measurements import Measurement


@dataclass(frozen=True)
class FitPlan:
    """arcs: for each, its changes to the scenario by dotted path."""

    measurements: tuple[Measurement, ...] = ()
    arcs: tuple[Mapping[str, Any], ...] = ()
    free_in_each: tuple[str, ...] = ()

    def resolved(self) -> dict[str, Any]:
        keys = {
            "measurements": [measurement.resolved() for measurement in self.measurements],
            "arcs": [dict(arc) for arc in self.arcs],
            "free_in_each": list(self.free_in_each),
        }
        return {name: value for name, value in keys.items() if value}
