"""Finds a first attitude, from any start, so that the filter only ever meets small errors.

A star tracker's reading is an attitude. One vector leaves the turn about itself open, so it becomes
the *anchor*: the estimate is turned to agree with it, and the covariance says that the turn about
it is unknown. A later vector that lies well apart from the anchor settles that turn, as in the
TRIAD method. It may come from another sensor at the same instant, from the Sun at the end of an
eclipse, or from the magnetometer again, once the orbit has turned the field.

Once the attitude is acquired this update is never due, and so costs nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.matrices import identity
from attsim.engine.symbolic.vectors import Vector
from attsim.models.control.mode import is_finite
from attsim.models.estimator.belief import (
    UNKNOWN_ANGLE_VARIANCE,
    Belief,
    Sighting,
    of_attitude,
)
from attsim.models.estimator.covariance import Covariance, Source

# A second vector serves if it gives the turn about the anchor to this angle, in rad.
_WANTED_TWIST = 0.1
_WIDE_SINE = math.sin(math.radians(20))  # It also serves if it is this far from the anchor.
# An anchor is given up when the gyro has let it drift by this variance, in rad^2, or at this age.
_LOST_TILT_VARIANCE, _LONGEST_ANCHORED = 0.25, 86400.0
# A vector that has moved more slowly than this, in rad/s, is still the anchor. The Sun moves at a
# fifth of it.
_STEADY_RATE, _SAME_DIRECTION = 1e-6, 1e-9
_USELESS_VARIANCE = 1.0  # rad^2: a reading whose noise is as large as itself has no direction


class _Choice(NamedTuple):
    """The best of the new sightings, by a merit that is zero if none will do."""

    merit: Scalar
    reading: Vector
    reference: Vector


def acquire(belief: Belief) -> None:
    t, unused = belief.craft.t, belief.readings.unused_since
    first = _best(belief.sightings, [_is_usable(s) / _variance(s) for s in belief.sightings])
    known = belief.covariance.of_first(3)
    tilt_variance = elementary.maximum(known.trace - known.variance_along(belief.anchor), 0)
    is_sound = (tilt_variance < _LOST_TILT_VARIANCE) * (belief.anchored_at > t - _LONGEST_ANCHORED)
    anchors = (first.merit > 0) * (1 - is_sound)

    anchor = vectors.where(anchors, first.reference, belief.anchor)
    anchored_at = where(anchors, t, belief.anchored_at)
    tilt_variance = where(anchors, 1 / elementary.maximum(first.merit, 1), tilt_variance)
    tilt = _shortest_turn(vectors.to_world(belief.attitude, first.reading), first.reference)
    attitude = vectors.where(anchors, vectors.multiply(tilt, belief.attitude), belief.attitude)

    steady_sine = _STEADY_RATE * (t - anchored_at) + _SAME_DIRECTION
    sines = [vectors.norm(vectors.cross(each.reference, anchor)) for each in belief.sightings]
    merits = [
        _merit_as_second(each, sine, tilt_variance) * (sine > steady_sine)
        for each, sine in zip(belief.sightings, sines, strict=True)
    ]
    second = _best(belief.sightings, merits)
    twists = second.merit > 0
    angle = _angle_about(anchor, vectors.to_world(attitude, second.reading), second.reference)
    twist = vectors.about_axis(anchor, where(twists, angle, 0))
    attitude = vectors.multiply(twist, attitude)

    is_tracked = is_finite(unused["q"]) if belief.tracker else scalar(0)
    attitude = vectors.where(is_tracked, belief.readings.held.get("q", attitude), attitude)
    is_acquired = elementary.maximum(is_tracked, twists)
    covariance = _turned(
        belief,
        twist,
        starts_afresh=elementary.maximum(is_tracked, anchors),
        open_axis=anchor * (elementary.maximum(anchors, twists) * (1 - is_tracked)),
    )
    changes = [
        (belief.attitude, attitude),
        (belief.covariance.numbers, covariance.numbers),
        (belief.is_acquired, is_acquired),
        (belief.is_tentative, twists * (1 - anchors) * (1 - is_tracked)),
        (belief.anchor, anchor),
        (belief.anchored_at, where(is_acquired, -math.inf, anchored_at)),
    ]
    # What a vector apart from the anchor tells is not linear in the unknown turn, so it is dropped.
    for each, sine in zip(belief.sightings, sines, strict=True):
        is_linear = is_acquired + (sine <= steady_sine) * _is_usable(each)
        changes.append((each.unused_since, where(is_linear, each.unused_since, math.inf)))
    belief.update(changes, due=where(belief.is_acquired, math.inf, belief.attitude_read_at))


def _variance(sighting: Sighting) -> Scalar:
    return elementary.computed(sighting.variances.sum() * (1 / 3))


def _is_usable(sighting: Sighting) -> Scalar:
    has_direction = sighting.reference @ sighting.reference > 0.5
    is_telling = _variance(sighting) < _USELESS_VARIANCE
    return is_finite(sighting.unused_since) * has_direction * is_telling


def _merit_as_second(sighting: Sighting, sine: Scalar, tilt_variance: Scalar) -> Scalar:
    """One over the variance of the turn about the anchor that it would give, if that will do."""
    merit = sine * sine / (_variance(sighting) + tilt_variance)
    will_do = elementary.maximum(merit > _WANTED_TWIST**-2, sine > _WIDE_SINE)
    return merit * will_do * _is_usable(sighting)


def _best(sightings: list[Sighting], merits: list[Scalar]) -> _Choice:
    best = _Choice(scalar(0), vectors.zeros(), vectors.zeros())
    for sighting, merit in zip(sightings, merits, strict=True):
        is_better = merit > best.merit
        best = _Choice(
            where(is_better, merit, best.merit),
            vectors.where(is_better, vectors.unit(sighting.reading), best.reading),
            vectors.where(is_better, sighting.reference, best.reference),
        )
    return best


def _shortest_turn(start: Vector, end: Vector) -> Vector:
    """The quaternion that takes one unit vector to another. Between opposites, any half turn."""
    turn = vectors.computed(array_of([1 + start @ end, *vectors.cross(start, end)]))
    x, y, _ = identity(3)
    across = vectors.cross(end, vectors.where(abs(end[0]) < abs(end[1]), x, y))
    return vectors.unit(vectors.where(turn[0] < 1e-12, [0, *across], turn))


def _angle_about(axis: Vector, start: Vector, end: Vector) -> Scalar:
    """The turn about a unit axis that brings one vector nearest to another."""
    cosine = start @ end - (start @ axis) * (end @ axis)
    return elementary.atan2(axis @ vectors.cross(start, end), cosine)


def _turned(belief: Belief, twist: Vector, starts_afresh: Scalar, open_axis: Vector) -> Covariance:
    """The covariance, turned with the estimate. What is known of the bias is always kept.

    open_axis: a unit vector about which the attitude is left wholly open, or zeros. The reading
        that has just settled that turn then gives it its true variance, as any reading would.
    """
    transition = identity(6)
    transition[:3, :3] = vectors.rotator(twist) * (1 - starts_afresh)
    fresh_variance = starts_afresh * scalar(belief.settings.attitude_std**2)
    sources = belief.covariance.through(transition)
    sources += [Source(of_attitude(axis), fresh_variance) for axis in identity(3)]
    sources.append(Source(of_attitude(open_axis), scalar(UNKNOWN_ANGLE_VARIANCE)))
    return Covariance.of(sources)
