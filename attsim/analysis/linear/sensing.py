"""What a linear model cannot stand for: an estimator, and sensors that are slow or blind."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from attsim.analysis.linear.loop import Loop, Step
from attsim.analysis.linear.states import States
from attsim.errors import InputError
from attsim.findings import Finding
from attsim.models import Problem
from attsim.models.control.routes import controllers_of
from attsim.models.sensors.readings import Readings

_SAME_TICK = 1e-9  # of a sensor's period


def blind_sensors(loop: Loop, step: Step, states: States) -> Iterator[Finding]:
    """Those that are not valid at the point, and whose held reading the controller acts on."""
    if not (loop.mode and (sensors := loop.craft.problem.sensors)):
        return
    readings = loop.craft.shared(Readings)
    for key, sensor in sensors.fitted:
        is_valid = readings.valid.get(sensor.READS)
        if is_valid is None or loop.motion.values(step.end, [is_valid])[0]:
            continue
        if any(part.node in states.acting for part in np.ravel(readings.held[sensor.READS])):
            yield Finding(
                "warning",
                "Sensors",
                f"`sensors.{key}` is not valid at the point, so the controller flies on a held "
                "reading and has no feedback through it. The poles and margins are of the loop "
                "without that sensor. Choose a time or an attitude at which it is valid.",
            )


def refuse_other_rates(problem: Problem) -> None:
    controllers = controllers_of(problem)
    if problem.estimator and controllers:
        raise InputError(
            "estimator: a loop through the estimator cannot be linearized, since its gains change "
            "from tick to tick; `--set estimator=null` gives the loop on the sensors' own readings"
        )
    for key, sensor in problem.sensors.fitted if problem.sensors else ():
        for controller in controllers if sensor.period is not None else ():
            readings = controller.period / sensor.period
            if not math.isclose(readings, round(readings), rel_tol=_SAME_TICK):
                raise InputError(
                    f"sensors.{key}.period: the loop cannot be linearized, as this sensor is not "
                    f"read at every tick of the controller; `--set sensors.{key}.period=null` "
                    "reads it at each, and the controller's `delay` can stand for its lag"
                )
