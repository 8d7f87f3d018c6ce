"""Hands the estimate out at the estimator's ticks, and logs it beside its error."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import array_of
from attsim.engine.symbolic.vectors import Vector
from attsim.lazy import cached_property
from attsim.models.control.pointing import rotation_vector, short_way
from attsim.models.craft import Craft, named
from attsim.models.declarations import IDENTITY
from attsim.models.descriptions import Plot
from attsim.models.estimator.honesty import judge
from attsim.models.sensors.readings import Readings

if TYPE_CHECKING:
    from attsim.models.estimator.belief import Belief

_ATTITUDE = Plot("estimated_(q[wxyz])", "Estimated attitude", "Component", "unitless", "estimator")
_BIAS = Plot("estimated_bias_[xyz]", "Estimated gyro bias", "Bias", "rad/s", "estimator", rank=40)
_KNOWLEDGE = Plot.of_its_own("knowledge_(error|std)_[xyz]", "Knowledge error")


class Knowledge:
    """What the estimator had at its last tick, and the true attitude then."""

    def __init__(self, craft: Craft) -> None:
        self.craft, self._readings = craft, craft.shared(Readings)
        self._true_attitude = craft.system.held_vector(IDENTITY)

    @cached_property
    def error(self) -> Vector:
        """The rotation vector from the true attitude to the estimate, in body axes."""
        true, estimate = self._true_attitude, self._readings.estimated_attitude
        return rotation_vector(short_way(vectors.multiply(vectors.conjugate(true), estimate)))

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
        judge(belief, self.error, deviations)
        craft.finishers.append(lambda: self._log(deviations))

    def _log(self, deviations: Vector) -> None:
        craft, readings = self.craft, self._readings
        craft.log(named("estimated_q", readings.estimated_attitude, "wxyz"), _ATTITUDE)
        craft.log(named("estimated_bias_", readings.estimated_bias), _BIAS)
        craft.log(named("knowledge_error_", self.error), _KNOWLEDGE)
        craft.log(named("knowledge_std_", deviations), _KNOWLEDGE)
