"""Holds the sensors' readings, and gives controllers their view of the craft."""

from __future__ import annotations

import math
from functools import cache, partial, reduce
from typing import Any

import numpy as np

from attsim.engine.symbolic import calculus, elementary
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.literal import SAMPLED
from attsim.errors import ModelError
from attsim.lazy import cached_property
from attsim.models.craft import Craft
from attsim.models.declarations import IDENTITY
from attsim.models.formulas.scope import Scope
from attsim.models.model import declarations
from attsim.models.sensors.clock import Clock
from attsim.models.sensors.sensor import Sensor

# Whatever depends on these is worked out anew from their readings.
_STATE = ("q", "w")
_FIRST_INTERVAL = 1.0  # s: what a first reading is averaged over, if nothing has a period


@cache
def registered_sensors() -> list[type[Sensor]]:
    from attsim.models.registry import Sensors  # which imports this file

    kinds = (declaration.kind for declaration in declarations(Sensors).values())
    models = (model for kind in kinds for model in getattr(kind, "models", ()))
    return [model for model in models if issubclass(model, Sensor)]


class Readings:
    """Each mapping is by the name that a sensor stands in for.

    held: the last valid reading of each sensor that there is.
    valid: whether the latest reading was valid, of those that may drop out.
    read_at: the time of the held reading, of those whose reading may be old at a tick.
    unused_since: with an estimator, the time of a reading that it has yet to use, or infinity.
    due: the controllers' next tick. Whoever wants the sensors read sets it, in `declare`.
    estimator_clock, estimated_attitude, estimated_bias: the estimator's, if there is one.
    """

    def __init__(self, craft: Craft) -> None:
        self._craft, system, problem = craft, craft.system, craft.problem
        self.due: Scalar | None = None
        self.held: dict[str, Any] = {}
        self.valid: dict[str, Scalar] = {}
        self.read_at: dict[str, Scalar] = {}
        self.unused_since: dict[str, Scalar] = {}
        for key, sensor in problem.sensors.fitted if problem.sensors else ():
            self._make_room(key, sensor)
        self._believed = dict(self.held)
        if problem.estimator:
            self.estimator_clock = Clock(craft, problem.estimator.period)
            self.estimated_attitude = system.held_vector(IDENTITY)
            self.estimated_bias = system.held_vector()
            self._believed["q"] = self.estimated_attitude
            self._believed["w"] = self.held["w"] - self.estimated_bias
        self._replaced = {
            system.graph.node_of(true): read
            for name in _STATE
            if name in self._believed
            for true, read in zip(craft.names[name](), self._believed[name], strict=True)
        }

    def _make_room(self, key: str, sensor: Sensor) -> None:
        craft, system, name = self._craft, self._craft.system, sensor.READS
        if name in self.held:
            raise ModelError(f"`sensors.{key}` reads `{name}`, and so does another.")
        length = _length_of(name, craft)
        before_the_first = IDENTITY if name == "q" else [0.0] * (length or 0)
        self.held[name] = system.held_vector(before_the_first) if length else system.held()
        if sensor.may_drop_out:
            self.valid[name] = system.held()
        if sensor.may_drop_out or sensor.period is not None:
            self.read_at[name] = system.held(-math.inf)
        if craft.problem.estimator:
            self.unused_since[name] = system.held(math.inf)

    @cached_property
    def next_tick(self) -> Scalar | None:
        """When the sensors that have no period of their own are next read. For `contribute`."""
        if not self._craft.problem.estimator:
            return self.due
        # A `Simulator` sets `due` where there is no controller. Its steps must change no estimate.
        if self.due is None or not self._craft.problem.control:
            return self.estimator_clock.due
        return elementary.minimum(self.due, self.estimator_clock.due)

    def interval(self, sensor: Sensor, elapsed: Scalar) -> Scalar:
        """The time over which a reading is averaged, given the time since the last one.

        Ticks of unlike periods may fall very close together. No sensor is the noisier for that.
        """
        if sensor.period is not None:
            return scalar(sensor.period)
        control, estimator = self._craft.problem.control, self._craft.problem.estimator
        ticking = [*(control if isinstance(control, tuple) else [control]), estimator]
        periods = [model.period for model in ticking if model]
        if not periods:
            return elementary.where(elapsed, elapsed, _FIRST_INTERVAL)
        return elementary.maximum(elapsed, reduce(np.minimum, periods))

    def seen(self, value: Any) -> Any:
        """A number or a vector, worked out from the attitude and rate that controllers believe."""
        if not self._replaced:
            return value
        values = calculus.replaced(array_of(np.ravel(value)), self._replaced)
        return array_of(values).reshape(np.shape(value)) if np.ndim(value) else values[0]

    def scope(self, true: Scope) -> Scope:
        sensors = registered_sensors() if self._replaced else ()
        perfect = {sensor.READS for sensor in sensors if sensor.IS_PERFECT_IF_ABSENT}
        names: dict[str, Any] = {
            name: lambda name=name: self.seen(true[name])
            for name in self._craft.names
            if name not in perfect
        }
        names |= {name: partial(self._believed.get, name) for name in self._believed}
        return true.overriding(names, SAMPLED)


def _length_of(name: str, craft: Craft) -> int | None:
    from attsim.models.formulas import vocabulary  # which imports this file

    length = vocabulary.built_in_names(craft.problem)[name]
    if isinstance(length, tuple):
        raise ModelError(f"A sensor reads a number or a vector, but `{name}` is a matrix.")
    return length
