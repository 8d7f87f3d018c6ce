"""Judges the filter by the truth: is it as good as it claims, and does it know every axis?"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.findings import Finding, Summary
from attsim.models.caution import Caution, Results
from attsim.models.control.mode import is_finite
from attsim.models.craft import named
from attsim.models.descriptions import Figure, Metric, no_finding

if TYPE_CHECKING:
    from attsim.models.estimator.belief import Belief

# An error below this, in rad, is never held against the filter.
_NEGLIGIBLE_ERROR = 1e-8
# With a deviation above this, over the three axes and in rad, the attitude counts as not known.
_UNKNOWN_STD = math.radians(10)
_LONG_UNKNOWN = 0.25  # of the run
# The mean of e^T P^-1 e over a run, which should be 3, may be `_ALLOWED` times that. Chance gets a
# further `_BY_CHANCE`, over the root of the number of independent errors that the run holds. With
# only one, the limit is 30, which an honest filter exceeds once in 700,000 runs.
_ALLOWED, _BY_CHANCE = 2.0, 8.0
_IMPOSSIBLE_SQUARE = 100.0  # An honest filter exceeds this once in 1e21 ticks.


def _knowledge(estimator: Summary) -> Finding | None:
    error, deviation = estimator["final_knowledge_error"], estimator.get("final_knowledge_std")
    if error is None or deviation is None:
        return None
    sentence = (
        f"Final error {math.degrees(error):.3g} deg, where the filter expects "
        f"{math.degrees(min(deviation, math.pi)):.3g} deg."
    )
    if (square := estimator.get("normalized_squared_error")) is not None:
        sentence += f" Mean normalized squared error {square:.3g}, which should be about 3."
    return Finding("info", "Estimator", sentence)


_FINAL_ERROR = Metric(
    "final_knowledge_error",
    "Final knowledge error",
    "rad",
    "estimator",
    worse="larger",
    rank=20,
    finding=_knowledge,
)
_FINAL_STD = Figure(
    "final_knowledge_std", "Final knowledge deviation", "rad", "estimator", finding=no_finding
)
_NORMALIZED = Metric(
    "normalized_squared_error",
    "Mean normalized squared error",
    "",
    "estimator",
    worse="larger",
    rank=21,
    finding=no_finding,
)
_ACQUIRED_AT = Metric(
    "acquisition_time",
    "Time of acquisition",
    "s",
    "estimator",
    worse="larger",
    rank=22,
    reached="acquired",
    label="Attitude acquired at",
    is_quiet_at_zero=True,
)
_HIDDEN = "judging the estimator"  # the section of the values that only the warnings read


def judge(belief: Belief, error: Vector, deviations: Vector) -> None:
    """`error` and `deviations` are those of the last tick, about the body's axes."""
    craft = belief.craft
    craft.report(_FINAL_ERROR, vectors.norm(error))
    craft.report(_FINAL_STD, vectors.norm(deviations))
    for name, deviation in named("deviation ", deviations).items():
        craft.report(name, deviation, _HIDDEN)
    _keep_score(belief)
    craft.reviews.append(lambda sections: sections.pop(_HIDDEN))
    craft.cautions += [_overconfident, _unobserved]


def _keep_score(belief: Belief) -> None:
    """Only the ticks at which the filter claims to know the attitude are counted."""
    craft, system, clock = belief.craft, belief.craft.system, belief.readings.estimator_clock
    covariance = belief.covariance.of_first(3)
    variance = covariance.trace
    error = vectors.multiply(craft.q, vectors.conjugate(belief.attitude))[1:] * 2
    # Errors add like vectors only to first order. So one of a radians about an axis that is known
    # poorly leaves up to a^2 / 2 about the others, however well those are known.
    square = covariance.normalized_square(error, _NEGLIGIBLE_ERROR**2 + variance * variance / 4)
    is_known = elementary.computed(belief.is_acquired * (variance < _UNKNOWN_STD**2))
    ticks, known_ticks, squares, memory, worst, worst_at = system.held_vector([0.0] * 6)
    acquired_at = system.held(math.inf)
    is_first = belief.is_acquired * (1 - is_finite(acquired_at))
    is_worst = is_known * square > worst
    changes = [
        (ticks, ticks + 1),
        (known_ticks, known_ticks + is_known),
        (squares, squares + is_known * square),
        (memory, memory + is_known * _ticks_remembered(belief, variance)),
        (worst, where(is_worst, square, worst)),
        (worst_at, where(is_worst, craft.t, worst_at)),
        (acquired_at, where(is_first, craft.t, acquired_at)),
    ]
    belief.update(changes, due=clock.due)
    craft.report(_NORMALIZED, squares / known_ticks)
    craft.report(_ACQUIRED_AT, where(is_finite(acquired_at), acquired_at, math.nan))
    craft.report("independent errors", known_ticks * known_ticks / memory, _HIDDEN)
    craft.report("worst square", worst, _HIDDEN)
    craft.report("worst at", worst_at, _HIDDEN)
    craft.report("share unknown", 1 - known_ticks / ticks, _HIDDEN)


def _ticks_remembered(belief: Belief, variance: Scalar) -> Scalar:
    """For how many ticks an error of this variance may last: until the gyro's noise renews it."""
    period = scalar(belief.settings.period)
    interval = belief.readings.interval(belief.gyro, scalar(0))
    deviations = np.ravel(belief.gyro.deviation(interval))
    renewed = reduce(elementary.minimum, deviations * deviations) * interval * period
    whole_run = scalar(belief.craft.duration - belief.craft.problem.initial.time) / period
    return 1 + elementary.minimum(variance / (renewed + 1e-100), whole_run)


def _overconfident(results: Results) -> Iterator[Caution]:
    ratio = results[_NORMALIZED.name] / 3
    limit = _ALLOWED + _BY_CHANCE / np.sqrt(np.maximum(results["independent errors"], 1))
    advice = (
        "It has no model of a scale error, a misalignment, a magnetometer's bias, or motion "
        "between the gyro's readings. Check those and `bias_std`, or set `extra_random_walk`."
    )
    yield Caution(
        ratio > limit,
        "The estimator is overconfident: over the run, its error was {times:.3g} times its own "
        "standard deviation. " + advice,
        times=np.sqrt(ratio),
    )
    yield Caution(
        ~(ratio > limit) & (results["worst square"] > _IMPOSSIBLE_SQUARE),
        "The estimator was overconfident for a while: at t = {time:.6g} s its error was "
        "{times:.3g} times its own standard deviation. " + advice,
        times=np.sqrt(results["worst square"]),
        time=results["worst at"],
    )


def _unobserved(results: Results) -> Iterator[Caution]:
    deviations = np.stack([results[f"deviation {axis}"] for axis in "xyz"])
    is_unknown = results[_FINAL_STD.name] > _UNKNOWN_STD
    advice = (
        "It needs a valid star tracker, or two vectors that are not parallel. If it has those, "
        "`bias_std` or the gyro's noise may be too large for the time between their readings."
    )
    yield Caution(
        is_unknown,
        "The estimator cannot observe the attitude about every axis: at the end it is unsure by "
        "{deviation:.3g} deg about body {axis}. " + advice,
        deviation=np.degrees(np.minimum(deviations.max(axis=0), math.pi)),
        axis=np.array(list("xyz"))[deviations.argmax(axis=0)],
    )
    yield Caution(
        ~is_unknown & (results["share unknown"] > _LONG_UNKNOWN),
        "The estimator could not observe the attitude about every axis for {share:.0%} of the "
        "run, when it was unsure by over {limit:.3g} deg. " + advice,
        limit=math.degrees(_UNKNOWN_STD),
        share=results["share unknown"],
    )
