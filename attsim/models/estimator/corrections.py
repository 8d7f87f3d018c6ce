"""Corrects the belief with each new valid reading, once.

A reading is three measurements with independent noise, which are taken one after another. So no
matrix is inverted, and each axis of a sensor may have its own noise.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar, array_of
from attsim.engine.symbolic.vectors import Vector
from attsim.models.estimator.belief import (
    LEAST_TRACKER_NOISE,
    Belief,
    Sighting,
    axes_of_noise,
    of_attitude,
    per_axis,
)
from attsim.models.formulas.scope import constant
from attsim.models.sensors.attitude import AttitudeSensor


class _Measurement(NamedTuple):
    """residual = sensitivity . (the attitude's error) + noise of this variance."""

    residual: Scalar
    sensitivity: Vector
    variance: Scalar


def correct(belief: Belief) -> None:
    if belief.tracker:
        _apply(belief, _of_tracker(belief, belief.tracker), belief.readings.unused_since["q"])
    for sighting in belief.sightings:
        _apply(belief, _of_sighting(belief, sighting), sighting.unused_since)


def _of_tracker(belief: Belief, tracker: AttitudeSensor) -> list[_Measurement]:
    turn = vectors.multiply(belief.readings.held["q"], vectors.conjugate(belief.attitude))
    noise = constant(tracker.noise)
    axes = axes_of_noise(noise, vectors.rotator(belief.attitude))
    variances = per_axis(noise * noise + LEAST_TRACKER_NOISE**2)
    return list(map(_Measurement, axes @ small_turn(turn), axes, variances))


def _of_sighting(belief: Belief, sighting: Sighting) -> list[_Measurement]:
    rotator = vectors.computed(vectors.rotator(belief.attitude).ravel()).reshape(3, 3)
    residuals = sighting.reading - sighting.reference @ rotator
    # Until the attitude is acquired, nothing may seem to tell of the turn about the anchor.
    reference = vectors.where(belief.is_acquired, sighting.reference, belief.anchor)
    sensitivities = [vectors.cross(axis, reference) for axis in rotator.T]
    return list(map(_Measurement, residuals, sensitivities, sighting.variances))


def _apply(belief: Belief, measurements: list[_Measurement], unused_since: Scalar) -> None:
    covariance, error = belief.covariance, vectors.zeros(6)
    for residual, sensitivity, variance in measurements:
        sensitivity = vectors.computed(of_attitude(sensitivity))
        covariance, gain = covariance.measured(sensitivity, variance)
        error = vectors.computed(error + gain * (residual - sensitivity @ error))
    changes = [
        (belief.attitude, vectors.multiply(_quaternion_of(error[:3]), belief.attitude)),
        (belief.bias, belief.bias + error[3:]),
        (belief.covariance.numbers, covariance.numbers),
        (unused_since, math.inf),
    ]
    belief.update(changes, due=unused_since)


def small_turn(q: Vector) -> Vector:
    """Four times the modified Rodrigues parameters, the short way round.

    That is the rotation vector to second order. It is defined for any turn, and neither it nor its
    inverse needs a sine or a root.
    """
    q = vectors.computed(q)
    return q[1:] * (4 / (q[0] + 2 * (q[0] >= 0) - 1))


def _quaternion_of(turn: Vector) -> Vector:
    """The inverse of `small_turn`."""
    square = turn @ turn
    return array_of([16 - square, *(turn * 8)]) * (1 / (16 + square))
