"""The section `sensors`: reads each sensor when it is due, and logs the readings."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import ModelError
from attsim.models.craft import SENSING, Craft, named
from attsim.models.descriptions import Plot
from attsim.models.model import declarations
from attsim.models.randomness import Random
from attsim.models.sensors.clock import Clock
from attsim.models.sensors.readings import Readings
from attsim.models.sensors.sensor import Sample, Sensor
from attsim.models.sensors.staleness import watch_for_stale_readings

_VALID = Plot("(attitude|sun)_valid", "Valid readings", "Valid", "0 to 1", "control", rank=44)
_PLAIN_KEYS = ("noise", "bias", "bias_walk")


class SensorSet(Random):
    """The base of `registry.Sensors`, each of whose keys is a sensor."""

    NAMES = {"attitude_valid": None, "sun_valid": None}
    NAMES_NEED = {"attitude_valid": "`sensors.attitude`", "sun_valid": "`sensors.sun`"}

    @property
    def fitted(self) -> list[tuple[str, Sensor]]:
        """With their keys. The attitude's comes first, as it does in a trajectory."""
        for key, model in self.inner_models:
            if not isinstance(model, Sensor):
                raise ModelError(f"`sensors.{key}` would never be read: derive it from `Sensor`.")
        sensors: Any = self.inner_models
        return sorted(sensors, key=lambda entry: entry[1].READS != "q")

    def gives(self, name: str) -> bool:
        return any(name == sensor.VALID for _, sensor in self.fitted)

    def declare(self, craft: Craft) -> None:
        readings = craft.shared(Readings)
        for _, sensor in self.fitted:
            if sensor.VALID:
                is_valid = readings.valid.get(sensor.READS, 1)
                craft.names[sensor.VALID] = partial(scalar, is_valid)

    def contribute(self, craft: Craft) -> None:
        readings = craft.shared(Readings)
        at_ticks = [entry for entry in self.fitted if entry[1].period is None]
        if readings.next_tick is None and len(at_ticks) == len(self.fitted):
            craft.warnings.append("The `sensors` have no effect, since there is no `control`.")
            return
        if readings.next_tick is None:
            craft.warnings += [
                f"`sensors.{key}` is never read, as it has no `period` and there is no `control`."
                for key, _ in at_ticks
            ]
        elif at_ticks:
            count = craft.system.held()
            changes = [(count, count + 1), *self._read(craft, at_ticks, count)]
            craft.system.update(changes, due=readings.next_tick, stage=SENSING)
        for key, sensor in self.fitted:
            if sensor.period is not None:
                clock = Clock(craft, sensor.period)
                changes = self._read(craft, [(key, sensor)], clock.count)
                craft.system.update(changes, due=clock.due, stage=SENSING)
        read = [
            each for each in self.fitted if readings.next_tick is not None or each not in at_ticks
        ]
        for _, sensor in read:
            _log(craft, sensor, readings.held[sensor.READS])
        craft.finishers.append(partial(_log_validity, craft, [sensor for _, sensor in read]))
        craft.finishers.append(partial(watch_for_stale_readings, craft, read))

    def _read(
        self, craft: Craft, sensors: list[tuple[str, Sensor]], count: Scalar
    ) -> list[tuple[Any, Any]]:
        """The changes that one reading of each of these sensors makes."""
        readings, streams = craft.shared(Readings), set[str]()
        changes: list[tuple[Any, Any]] = []

        def normal(stream: str) -> Vector:
            if stream in streams:
                raise ModelError(f"The noise `{stream}` is drawn twice; name another `stream`.")
            streams.add(stream)
            return self.normal(stream, count)

        for key, sensor in sensors:
            name, held = sensor.READS, readings.held[sensor.READS]
            sample = Sample(
                craft, craft.scope[name], key, normal, partial(readings.interval, sensor)
            )
            reading: Any = sensor.read(sample)
            if np.shape(reading) != np.shape(held):
                raise ValueError(
                    f"{type(sensor).__name__}.read gave the shape {np.shape(reading)}, but "
                    f"`{name}` has {np.shape(held)}"
                )
            is_valid = sensor.is_valid(craft)
            choose: Any = where if isinstance(held, Scalar) else vectors.where
            changes += [*sample.changes, (held, choose(is_valid, reading, held))]
            if name in readings.valid:
                changes.append((readings.valid[name], is_valid))
            if (read_at := readings.read_at.get(name)) is not None:
                changes.append((read_at, where(is_valid, craft.t, read_at)))
            if (unused_since := readings.unused_since.get(name)) is not None:
                changes.append((unused_since, where(is_valid, craft.t, math.inf)))
        return changes


def _log(craft: Craft, sensor: Sensor, held: Scalar | Vector) -> None:
    if isinstance(held, Scalar):
        craft.log({sensor.COLUMN: held}, sensor.PLOT)
    else:
        craft.log(named(sensor.COLUMN, held, "wxyz"[-len(held) :]), sensor.PLOT)


def _log_validity(craft: Craft, sensors: list[Sensor]) -> None:
    """Sensors with only noise and bias, and no estimator behind them, need no such column."""
    if not craft.problem.estimator and all(map(_is_plain, sensors)):
        return
    for sensor in sensors:
        if sensor.VALID and sensor.VALID not in craft.columns:
            craft.log({sensor.VALID: craft.shared(Readings).valid.get(sensor.READS, 1)}, _VALID)


def _is_plain(sensor: Sensor) -> bool:
    others = (getattr(sensor, key) for key in declarations(type(sensor)) if key not in _PLAIN_KEYS)
    return not sensor.may_drop_out and not any(map(np.any, others))
