"""Reads whichever sensors a scenario has, and gives controllers their view of the craft."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

import numpy as np

from attsim.engine.symbolic import calculus
from attsim.engine.symbolic.graph import Scalar, array_of
from attsim.engine.symbolic.literal import SAMPLED
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import ModelError
from attsim.models.craft import SENSING, Craft, named
from attsim.models.formulas.scope import Scope
from attsim.models.model import declarations
from attsim.models.randomness import Random
from attsim.models.sensors.sensor import Sample, Sensor

# Whatever depends on these is worked out anew from their readings.
_STATE = ("q", "w")


class SensorSet(Random):
    """The base of `registry.Sensors`, each of whose keys is a sensor."""

    @property
    def fitted(self) -> list[tuple[str, Sensor]]:
        """With their keys. The attitude's comes first, as it does in a trajectory."""
        for key, model in self.inner_models:
            if not isinstance(model, Sensor):
                raise ModelError(f"`sensors.{key}` would never be read: derive it from `Sensor`.")
        sensors: Any = self.inner_models
        return sorted(sensors, key=lambda entry: entry[1].READS != "q")

    def contribute(self, craft: Craft) -> None:
        readings = craft.shared(Readings)
        if readings.due is None:
            craft.warnings.append("The `sensors` have no effect, since there is no `control`.")
        elif self.fitted:
            self._read(craft, readings)

    def _read(self, craft: Craft, readings: Readings) -> None:
        tick, streams = craft.system.held(), set[str]()
        changes: list[tuple[Any, Any]] = [(tick, tick + 1)]

        def normal(stream: str) -> Vector:
            if stream in streams:
                raise ModelError(f"The noise `{stream}` is drawn twice; name another `stream`.")
            streams.add(stream)
            return self.normal(stream, tick)

        for key, sensor in self.fitted:
            held = readings.held[sensor.READS]
            sample = Sample(craft, craft.scope[sensor.READS], key, normal)
            reading: Any = sensor.read(sample)
            if np.shape(reading) != np.shape(held):
                raise ValueError(
                    f"{type(sensor).__name__}.read gave the shape {np.shape(reading)}, but "
                    f"`{sensor.READS}` has {np.shape(held)}"
                )
            changes += [*sample.changes, (held, reading)]
            if isinstance(held, Scalar):
                craft.log({sensor.COLUMN: held}, sensor.PLOT)
            else:
                craft.log(named(sensor.COLUMN, held, "wxyz"[-len(held) :]), sensor.PLOT)
        craft.system.update(changes, due=readings.due, stage=SENSING)


@cache
def registered_sensors() -> list[type[Sensor]]:
    from attsim.models.registry import Sensors  # which imports this file

    kinds = (declaration.kind for declaration in declarations(Sensors).values())
    models = (model for kind in kinds for model in getattr(kind, "models", ()))
    return [model for model in models if issubclass(model, Sensor)]


class Readings:
    """held: the last reading of each sensor that there is, by the name that it stands in for.
    due: when they are next read. Whoever wants them read sets it, in `declare`.
    """

    def __init__(self, craft: Craft) -> None:
        self._craft, system = craft, craft.system
        self.due: Scalar | None = None
        self.held: dict[str, Any] = {}
        for key, sensor in craft.problem.sensors.fitted if craft.problem.sensors else ():
            if sensor.READS in self.held:
                raise ModelError(f"`sensors.{key}` reads `{sensor.READS}`, and so does another.")
            length = _length_of(sensor.READS, craft)
            self.held[sensor.READS] = (
                system.held_vector([0.0] * length) if length else system.held()
            )
        self._replaced = {
            system.graph.node_of(true): read
            for name in _STATE
            if name in self.held
            for true, read in zip(craft.names[name](), self.held[name], strict=True)
        }

    def seen(self, value: Any) -> Any:
        """A number or a vector, worked out from the readings in place of the attitude and rate."""
        if not self._replaced:
            return value
        values = calculus.replaced(array_of(np.atleast_1d(value)), self._replaced)
        return array_of(values) if np.ndim(value) else values[0]

    def scope(self, true: Scope) -> Scope:
        sensors = registered_sensors() if self._replaced else ()
        perfect = {sensor.READS for sensor in sensors if sensor.IS_PERFECT_IF_ABSENT}
        names: dict[str, Any] = {
            name: lambda name=name: self.seen(true[name])
            for name in self._craft.names
            if name not in perfect
        }
        names |= {name: partial(self.held.get, name) for name in self.held}
        return true.overriding(names, SAMPLED)


def _length_of(name: str, craft: Craft) -> int | None:
    from attsim.models.formulas import vocabulary  # which imports this file

    return vocabulary.built_in_names(craft.problem)[name]
