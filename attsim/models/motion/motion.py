"""The two kinds of motion that take the place of dynamics."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.elementary import Function
from attsim.engine.symbolic.graph import Scalar, array_of
from attsim.models.craft import ENERGIES, MOMENTA, Craft
from attsim.models.declarations import ZERO, Quantity, Vector, key
from attsim.models.model import Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

Samples = tuple[np.ndarray, np.ndarray, np.ndarray]  # attitude, body rate, body acceleration

# A motion's last key lasts for this share of its time, so that a tick or a row which is a rounding
# later is still at that key, and does not find the body at rest.
LAST_KEY_LASTS = 1e-13

_SAMPLING = ("sensors", "estimator", "control")  # the sections that act at ticks


def has_ticks(problem: Problem) -> bool:
    """If so, even a prescribed motion is run by the engine, from tick to tick."""
    return any(getattr(problem, section) for section in _SAMPLING)


def without_ticks(problem: Problem) -> Problem:
    return replace(problem, sensors=None, estimator=None, control=None)


def only_watches(problem: Problem, section: str) -> bool:
    """Whether it leaves the motion alone, so that a `motion` can carry it."""
    if section != "control":
        return section in _SAMPLING
    control = problem.control
    listed = control if isinstance(control, tuple) else (control,)
    return not any(controller.commands() for controller in listed if controller)


class Prescribed(Model):
    """An attitude that is known at every time."""

    IS_DYNAMICS = False
    # Whether it is made of fitted functions, such as the Sun's direction, and so has an error.
    IS_FITTED: ClassVar[bool] = False

    def at(self, t: np.ndarray) -> Samples:
        raise NotImplementedError

    def samples(self, problem: Problem, t: np.ndarray) -> Samples:
        """As this problem's `motion`. One that depends on the other sections overrides this."""
        return self.at(t)

    def as_target(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The attitude and body rate for a controller to follow."""
        return self.at(t)[:2]

    def symbolic(self, t: Scalar) -> vectors.Vector | None:
        """The quaternion as a formula. A motion that has none must give its `breaks`."""
        return None

    def traced(self, craft: Craft) -> tuple[vectors.Vector, vectors.Vector] | None:
        """The quaternion and the body rate, if it has a formula for them."""
        if (q := self.symbolic(craft.t)) is None:
            return None
        return q, vectors.multiply(vectors.conjugate(q), craft.system.time_derivative(q))[1:] * 2

    def breaks(self) -> np.ndarray:
        """The times between which it is smooth."""
        raise NotImplementedError

    def place(self, craft: Craft) -> None:
        """Runs before any model reads the attitude or the rate."""
        craft.unconserved |= {*ENERGIES, *MOMENTA}
        if has_ticks(craft.problem):
            from attsim.models.motion.traced_motion import TracedMotion  # which imports this file

            TracedMotion(craft.problem).place(craft)


class Rates(Model):
    """A body rate that is known at every time, and is integrated from `initial.attitude`."""

    TYPE = "rates"
    READER = "rates.Rates"
    IS_DYNAMICS = False

    bias: Vector

    def measured(self, craft: Craft) -> vectors.Vector:
        raise NotImplementedError

    def place(self, craft: Craft) -> None:
        rate = vectors.computed(self.measured(craft) - vectors.vector(self.bias))
        craft.system.rate, craft.w = rate, for_sensors(craft, rate)
        craft.unconserved |= {*ENERGIES, *MOMENTA}

    def acceleration(self, t: np.ndarray) -> np.ndarray:
        raise NotImplementedError


def _same(value: float, label: float) -> float:
    return value


_labelled = Function(_same, None, lambda *_: (1, 0))


def for_sensors(craft: Craft, values: vectors.Vector) -> vectors.Vector:
    """The same numbers, each as a node that nothing else shares or folds away.

    Sensors put their readings in the place of the attitude's and the rate's nodes. A motion's own
    may be a plain zero, or the very `cos(t/2)` that some other formula has.
    """
    if not has_ticks(craft.problem):
        return values
    graph = craft.system.graph
    pairs = ((graph.node_of(value), graph.node_of(craft.system.held())) for value in values)
    return array_of([graph.node("function", pair, _labelled).value for pair in pairs])


def bias_key() -> Vector:
    help = "The gyro's bias, which is subtracted, in rad/s. Default 0."
    return key(Quantity("rate", (3,)), help, default=ZERO)
