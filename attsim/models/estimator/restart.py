"""Starts the filter again if an attitude that rested on the gyro proves wrong.

With a magnetometer alone, the attitude is acquired from two readings that are minutes apart. A
large bias can spoil that so badly that the filter settles on a wrong attitude and a wrong bias,
and is sure of both. It would take hours to believe the Sun when that rises.

An attitude from a star tracker, or from two vectors at one instant, is never doubted. So a sensor
that is always far off, such as a magnetometer with a large bias, cannot keep the filter restarting.
"""

from __future__ import annotations

import math

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.control.mode import is_finite
from attsim.models.estimator.belief import Belief, per_axis
from attsim.models.estimator.corrections import small_turn
from attsim.models.formulas.scope import constant

# A reading refutes the estimate if it is further from it than both of these.
_REFUTING_ANGLE, _REFUTING_DEVIATIONS = math.radians(5), 6.0


def restart_if_refuted(belief: Belief) -> None:
    if not belief.sightings:
        return
    system, readings = belief.craft.system, belief.readings
    own_variance = belief.covariance.of_first(3).trace

    def refutes(miss: Vector, variances: Vector, unused_since: Scalar) -> Scalar:
        expected = _REFUTING_DEVIATIONS**2 * (own_variance + variances.sum())
        is_far = miss @ miss > elementary.maximum(expected, _REFUTING_ANGLE**2)
        return is_finite(unused_since) * is_far

    refuting = scalar(0)
    for each in belief.sightings:
        miss = each.reading - vectors.to_body(belief.attitude, each.reference)
        refuting += refutes(miss, each.variances, each.unused_since)
    if belief.tracker:
        miss = small_turn(vectors.multiply(vectors.conjugate(belief.attitude), readings.held["q"]))
        noise = per_axis(constant(belief.tracker.noise))
        refuting += refutes(miss, noise * noise, readings.unused_since["q"])

    forgotten = [*belief.bias, *belief.covariance.numbers, belief.is_acquired, belief.is_tentative]
    first_values = [system.initial[system.graph.node_of(held)] for held in forgotten]
    changes = [(forgotten, vectors.where(refuting, first_values, forgotten))]
    belief.update(changes, due=where(belief.is_tentative, belief.attitude_read_at, math.inf))
