"""The model through which a `Simulator` acts on a craft, and reads it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim.engine.symbolic.vectors import Vector
from attsim.models.actuators.commands import SECTIONS, Commands, act_directly
from attsim.models.craft import ACTING, Craft, columns_named
from attsim.models.formulas.scope import COMPONENTS
from attsim.models.formulas.shapes import Place, place_of
from attsim.models.sensors.readings import Readings, registered_sensors
from attsim.models.torques.torque import Torque


class Port:
    """torque: on the body, past the actuators.
    times: when the next command is given, for how long, and when the sensors are next read.
    places: where each value is among the craft's results.
    """

    def __init__(self, craft: Craft) -> None:
        self._craft, system, problem = craft, craft.system, craft.problem
        self.torque = system.held_vector()
        self.times = due, period, reads_at = system.held_vector([math.inf, 0.0, 0.0])
        names = ["torque", *(name for name, needed in SECTIONS.items() if getattr(problem, needed))]
        outside = problem.torques[-1]
        assert isinstance(outside, Outside)
        self.commands = Commands(craft, names, outside.actuator, due, period)
        system.update([(due, math.inf)], due=due, stage=ACTING + 1)
        if problem.sensors and not problem.control:
            craft.shared(Readings).due = reads_at
            system.update([(reads_at, math.inf)], due=reads_at, stage=ACTING + 1)
        self.places: dict[str, dict[str, Place]] = {"values": {}, "readings": {}, "logged": {}}
        # Other models log columns in finishers that they have yet to add, so this one goes last.
        craft.finishers.append(lambda: craft.finishers.append(self._report))

    def _report(self) -> None:
        craft = self._craft
        names = {name: craft.scope.shown(name) for name in (*craft.names, *COMPONENTS)}
        readings = craft.shared(Readings).held
        readable = (sensor.READS for sensor in registered_sensors())
        sensed = {name: readings.get(name, names[name]) for name in readable if name in names}
        for section, values in ("values", craft.columns | names), ("readings", sensed):
            for name, value in values.items():
                self._put(section, name, value)
        self.places["logged"] = {name: self.places["values"][name] for name in craft.columns}
        for name in filter(names.__contains__, craft.problem.logged):
            for column, value in columns_named(name, names[name]).items():
                self._put("logged", column, value)

    def _put(self, section: str, name: str, value: Any) -> None:
        first = len(self._craft.results)
        for index, part in enumerate(np.ravel(value)):
            self._craft.report(f"{section} {name} {index}", part, section)
        self.places[section][name] = place_of(value, first)


@dataclass(frozen=True, eq=False)
class Outside(Torque):
    """It must be the last of a problem's torques."""

    TYPE = "commanded"

    actuator: str | None = None

    def declare(self, craft: Craft) -> None:
        craft.shared(Port)

    def in_body(self, craft: Craft) -> Vector:
        craft.shared(act_directly)
        return craft.shared(Port).torque
