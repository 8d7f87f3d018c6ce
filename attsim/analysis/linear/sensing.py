"""What a linear model of one tick cannot stand for: an estimator, or sensors at other rates."""

from __future__ import annotations

import math

from attsim.errors import InputError
from attsim.models import Problem
from attsim.models.control.routes import controllers_of

_SAME_TICK = 1e-9  # of a sensor's period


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
