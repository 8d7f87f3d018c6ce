"""Hands the estimate out at the estimator's ticks, and judges it against the truth."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.lazy import cached_property
from attsim.models.caution import Caution, Results
from attsim.models.control.mode import is_finite
from attsim.models.craft import Craft, named
from attsim.models.declarations import IDENTITY
from attsim.models.descriptions import Figure, Metric, Plot
from attsim.models.sensors.readings import Readings

if TYPE_CHECKING:
    from attsim.models.estimator.belief import Belief

_ATTITUDE = Plot("estimated_(q[wxyz])", "Estimated attitude", "Component", "unitless", "estimator")
_BIAS = Plot("estimated_bias_[xyz]", "Estimated gyro bias", "Bias", "rad/s", "estimator", rank=40)
_KNOWLEDGE = Plot.of_its_own("knowledge_(error|std)_[xyz]", "Knowledge error")

_FINAL_ERROR = Metric(
    "final_knowledge_error", "Final knowledge error", "rad", "estimator", worse="larger", rank=20
)
_FINAL_STD = Figure(
    "final_knowledge_std", "Its deviation, by the filter", "rad", "estimator", rank=21
)
_NORMALIZED = Metric(
    "normalized_squared_error",
    "Mean normalized squared error (3 is right)",
    "",
    "estimator",
    worse="larger",
    rank=22,
)
_ACQUIRED_AT = Metric(
    "acquisition_time",
    "Attitude acquired at",
    "s",
    "estimator",
    worse="larger",
    rank=23,
    reached="acquired",
    is_quiet_at_zero=True,
)
_HIDDEN = "judging the estimator"  # the section of the values that only the warnings read

# An error below this, in rad, is never held against the filter.
_NEGLIGIBLE_ERROR = 1e-8
# With a deviation above this, in rad, the attitude counts as not known.
_UNKNOWN_STD = math.radians(10)
# The mean of e^T P^-1 e over a run, which should be 3, may be `_ALLOWED` times that. Chance gets a
# further `_BY_CHANCE`, over the root of the number of independent errors that the run holds. With
# only one, the limit is 30, which an honest filter passes once in 700,000 runs.
_ALLOWED, _BY_CHANCE = 2.0, 8.0
# At one tick, an honest filter does not pass this in 1e20 ticks.
_IMPOSSIBLE_SQUARE = 100.0


class Knowledge:
    """What the estimator had at its last tick, and the true attitude then."""

    def __init__(self, craft: Craft) -> None:
        self.craft, self._readings = craft, craft.shared(Readings)
        self._true_attitude = craft.system.held_vector(IDENTITY)

    @cached_property
    def error(self) -> Vector:
        """The rotation vector from the true attitude to the estimate, in body axes."""
        true, estimate = self._true_attitude, self._readings.estimated_attitude
        turn = vectors.computed(vectors.multiply(vectors.conjugate(true), estimate))
        turn = vectors.computed(turn * (2 * elementary.step(turn[0]) - 1))
        sine = elementary.sqrt(turn[1:] @ turn[1:] + 1e-300)
        return turn[1:] * (2 * elementary.upper_angle(sine, turn[0]) / sine)

    def follow(self, belief: Belief) -> None:
        craft, readings, present = self.craft, self._readings, belief.covariance.of_first(3)
        covariance = present.held(craft.system, [0.0] * 3)
        changes = [
            (readings.estimated_attitude, belief.attitude),
            (readings.estimated_bias, belief.bias),
            (covariance.numbers, present.numbers),
            (self._true_attitude, craft.q),
        ]
        belief.update(changes, due=readings.estimator_clock.due)
        axes = vectors.rotator(readings.estimated_attitude).T
        deviations = array_of([elementary.sqrt(covariance.variance_along(axis)) for axis in axes])
        craft.report(_FINAL_ERROR, vectors.norm(self.error))
        craft.report(_FINAL_STD, elementary.sqrt(covariance.trace))
        for name, deviation in named("deviation ", deviations).items():
            craft.report(name, deviation, _HIDDEN)
        self._keep_score(belief)
        craft.reviews.append(lambda sections: sections.pop(_HIDDEN))
        craft.cautions += [_overconfident, _unobserved]
        craft.finishers.append(lambda: self._log(deviations))

    def _log(self, deviations: Vector) -> None:
        craft, readings = self.craft, self._readings
        craft.log(named("estimated_q", readings.estimated_attitude, "wxyz"), _ATTITUDE)
        craft.log(named("estimated_bias_", readings.estimated_bias), _BIAS)
        craft.log(named("knowledge_error_", self.error), _KNOWLEDGE)
        craft.log(named("knowledge_std_", deviations), _KNOWLEDGE)

    def _keep_score(self, belief: Belief) -> None:
        """Only the ticks at which the filter claims to know the attitude are counted."""
        craft, system, clock = self.craft, self.craft.system, self._readings.estimator_clock
        covariance = belief.covariance.of_first(3)
        error = vectors.multiply(craft.q, vectors.conjugate(belief.attitude))[1:] * 2
        square = covariance.normalized_square(error, _NEGLIGIBLE_ERROR**2)
        is_known = elementary.computed(belief.is_acquired * (covariance.trace < _UNKNOWN_STD**2))
        ticks, squares, memory, worst, worst_at = system.held_vector([0.0] * 5)
        acquired_at = system.held(math.inf)
        is_worst = is_known * square > worst
        changes = [
            (ticks, ticks + is_known),
            (squares, squares + is_known * square),
            (memory, memory + is_known * self._ticks_remembered(belief, covariance.trace)),
            (worst, where(is_worst, square, worst)),
            (worst_at, where(is_worst, craft.t, worst_at)),
            (
                acquired_at,
                elementary.minimum(acquired_at, where(belief.is_acquired, craft.t, math.inf)),
            ),
        ]
        belief.update(changes, due=clock.due)
        craft.report(_NORMALIZED, squares / ticks)
        craft.report(_ACQUIRED_AT, where(is_finite(acquired_at), acquired_at, math.nan))
        craft.report("independent errors", ticks * ticks / memory, _HIDDEN)
        craft.report("worst square", worst, _HIDDEN)
        craft.report("worst at", worst_at, _HIDDEN)
        craft.report("share unknown", 1 - ticks / clock.count, _HIDDEN)

    def _ticks_remembered(self, belief: Belief, variance: Scalar) -> Scalar:
        """For how many ticks an error lasts, at most: until the gyro's noise has renewed it."""
        period = scalar(belief.settings.period)
        interval = self._readings.interval(belief.gyro, scalar(0))
        deviations = np.ravel(belief.gyro.deviation(interval))
        renewed = reduce(elementary.minimum, deviations * deviations) * interval * period
        whole_run = scalar(self.craft.duration) / period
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
    advice = "It needs a valid star tracker, or two vectors that are not parallel."
    yield Caution(
        is_unknown,
        "The estimator cannot observe the attitude about every axis: at the end it is unsure by "
        "{deviation:.3g} deg about body {axis}. " + advice,
        deviation=np.degrees(np.minimum(deviations.max(axis=0), math.pi)),
        axis=np.array(list("xyz"))[deviations.argmax(axis=0)],
    )
    yield Caution(
        ~is_unknown & (results["share unknown"] > 0.25),
        "The estimator could not observe the attitude about every axis for {share:.0%} of the "
        "run, when it was unsure by over 10 deg. " + advice,
        share=results["share unknown"],
    )
