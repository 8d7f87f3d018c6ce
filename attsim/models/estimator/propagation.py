"""Carries the belief on to the present with the gyro."""

from __future__ import annotations

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.matrices import identity
from attsim.engine.symbolic.vectors import Vector
from attsim.models.control.mode import is_finite
from attsim.models.control.routes import controllers_of
from attsim.models.estimator.belief import Belief, axes_of_noise, of_attitude, per_axis
from attsim.models.estimator.covariance import Covariance, Source
from attsim.models.formulas.scope import constant
from attsim.models.problem import Problem
from attsim.models.sensors.gyro import uneven_walk

# In rad per root second, and far below any real gyro's. Without it a perfect gyro would be believed
# over every later reading, although its samples do not give the turn between them exactly.
_LEAST_RANDOM_WALK = 1e-10
_LOST_VARIANCE = 1.0  # rad^2 over the three axes: beyond it, the filter acquires the attitude anew
_EQUAL_INTERVALS = 1e-6  # intervals that differ by less than this share count as equal


class _Turn(NamedTuple):
    """What the gyro says of the time since the filter's last step.

    vector: the rotation vector, before the bias is taken off.
    variance: that its white noise gives, as one number or one for each axis.
    changes: of what is remembered of the gyro's readings.
    """

    vector: Vector
    variance: Scalar | Vector
    changes: list[tuple[Any, Any]]


def propagate(belief: Belief) -> None:
    """Steps at each of the estimator's ticks, and whenever there is a new reading of any sensor."""
    craft, readings = belief.craft, belief.readings
    stepped_at = craft.system.held(craft.problem.initial.time)
    step = elementary.computed(craft.t - stepped_at)
    turn = _turn(belief, stepped_at)
    rotation = vectors.exponential(vectors.computed(turn.vector - belief.bias * step))
    attitude = vectors.computed(vectors.multiply(belief.attitude, rotation))
    attitude = attitude * (1.5 - 0.5 * (attitude @ attitude))  # a Newton step to unit length
    mean_rotator = (vectors.rotator(belief.attitude) + vectors.rotator(attitude)) * 0.5
    covariance = _grown(belief, vectors.computed(mean_rotator.ravel()).reshape(3, 3), step, turn)
    is_known = belief.covariance.of_first(3).trace < _LOST_VARIANCE
    changes = [
        *turn.changes,
        (stepped_at, craft.t),
        (belief.attitude, attitude),
        (belief.covariance.numbers, covariance.numbers),
        (belief.is_acquired, belief.is_acquired * is_known),
    ]
    times = readings.estimator_clock.due, *readings.unused_since.values()
    belief.update(changes, due=reduce(elementary.minimum, times))


def _turn(belief: Belief, stepped_at: Scalar) -> _Turn:
    """The rate is taken to change steadily from one reading to the next.

    A step may end between two readings, as when a star tracker has a period of its own. The rate is
    then extrapolated, and the next reading makes good what that missed.
    """
    craft, system, readings = belief.craft, belief.craft.system, belief.readings
    last, earlier = system.held_vector(), system.held_vector()  # the two readings before this one
    last_at, last_interval = system.held(craft.problem.initial.time), system.held()
    so_far = system.held_vector()  # the turn since `last_at` that earlier steps have made
    span, covered = elementary.computed(craft.t - last_at), stepped_at - last_at
    is_read = is_finite(readings.unused_since["w"])

    reach = span / elementary.maximum(last_interval, span + 1e-100)
    walk = craft.shared(uneven_walk)
    reading = readings.held["w"] - walk.in_reading if walk else readings.held["w"]
    rate = vectors.where(is_read, reading, last + (last - earlier) * reach)
    # The trapezoidal rule, and the coning term of a rate that changes its direction.
    coning = vectors.cross(last - belief.bias, rate - belief.bias) * (span * span * (1 / 12))
    whole = (last + rate) * (span * 0.5) + coning
    if _has_smooth_rate(craft.problem):
        # A parabola through three readings, which is the Adams-Moulton rule of third order.
        is_regular = abs(span - last_interval) < _EQUAL_INTERVALS * span
        whole = whole - (rate - 2 * last + earlier) * (is_regular * span * (1 / 12))
    interval = readings.interval(belief.gyro, span)
    deviation = belief.gyro.deviation(interval)
    exposure = (span - covered) * (span + covered)  # from a reading's variance to the turn's
    if walk:
        # The walk of the whole span comes with its reading. A step before that is given its share
        # as well, which covers the error of extrapolating.
        whole = whole + walk.in_reading * (is_read * elementary.sqrt(interval * span))
        exposure = where(walk.applies, interval * where(is_read, span, span - covered), exposure)
    whole = vectors.computed(whole)
    changes = [
        (earlier, vectors.where(is_read, vectors.where(span, last, rate), earlier)),
        (last, vectors.where(is_read, rate, last)),
        (last_at, where(is_read, craft.t, last_at)),
        (last_interval, where(is_read, span, last_interval)),
        (so_far, vectors.where(is_read, vectors.zeros(), whole)),
        (readings.unused_since["w"], math.inf),
    ]
    return _Turn(whole - so_far, deviation * deviation * exposure, changes)


def _has_smooth_rate(problem: Problem) -> bool:
    """Not so under a controller's torque: that is held from tick to tick, and so the rate is
    straight between the ticks and has a corner at each. The torque of coils is too weak to count.
    """
    return all(set(each.commands()) <= {"dipole"} for each in controllers_of(problem))


def _grown(belief: Belief, rotator: np.ndarray, step: Scalar, turn: _Turn) -> Covariance:
    """The covariance after the step. `rotator` is the mean over it, from body to world.

    The bias walks by a variance of u^2 dt. That adds u^2 dt^3 / 3 to the attitude's, as in
    Farrenkopf's model: dt^3 / 4 goes with the walk itself, and dt^3 / 12 is independent of it.
    """
    transition = identity(6)
    transition[:3, 3:] = by_bias = rotator * -step
    walk = constant(belief.gyro.bias_walk)
    walked = walk * walk * step
    assumed = scalar(belief.settings.extra_random_walk**2 + _LEAST_RANDOM_WALK**2) * step
    white = turn.variance + walked * (step * step * (1 / 12)) + assumed
    sources = belief.covariance.through(transition)
    sources += map(Source, map(of_attitude, axes_of_noise(white, rotator)), per_axis(white))
    sources += map(Source, np.vstack([by_bias * 0.5, identity(3)]).T, per_axis(walked))
    return Covariance.of(sources)
