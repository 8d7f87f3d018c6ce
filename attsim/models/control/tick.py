"""What a controller sees when it decides."""

from __future__ import annotations

from typing import Any

from attsim.engine.symbolic.graph import Scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.control.pointing import Pointing
from attsim.models.craft import Craft
from attsim.models.formulas.scope import Names
from attsim.models.sensors.readings import Readings


class Tick:
    """`tick["w"]` is any name of the formulas, as the sensors give it.

    count: how many ticks this controller has had before.
    scope: for formulas. `own_names` are those that have another value for this controller.
    labels: what it remembers, by the names that a linear model gives those states.
    """

    def __init__(
        self, craft: Craft, count: Scalar, pointing: Pointing | None, own_names: Names
    ) -> None:
        self.craft, self.count, self._pointing = craft, count, pointing
        self._readings = craft.shared(Readings)
        true = craft.scope.overriding(own_names) if own_names else craft.scope
        self.scope = self._readings.scope(true)
        self.changes: list[tuple[Any, Any]] = []
        self.labels: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        return self.scope[name]

    @property
    def error(self) -> Vector:
        """The quaternion conj(target) q, the short way round."""
        assert self._pointing, "the controller has no target"
        return self._readings.seen(self._pointing.error)

    def remember(self, held: Any, value: Any, label: str = "") -> None:
        """Gives values from `craft.system.held` a new value, which the next tick will see."""
        self.changes.append((held, value))
        if label:
            self.labels[label] = held
