"""The registry of integrators, attitude representations and renormalization policies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from attsim import rotations
from attsim.engine.integrators import tableaus

POLICIES = ("none", "project", "first_order", "gram_schmidt", "feedback")
DEFAULT_TOLERANCE = 1e-12
TIGHTEST_TOLERANCE = 1e-16


@dataclass(frozen=True)
class Representation:
    """A way to hold attitude as a state. `module` is in `representations`."""

    name: str
    module: str
    policies: tuple[str, ...]
    from_quaternion: Callable[[np.ndarray], np.ndarray]
    singularity: str | None = None


def _columns(q: np.ndarray) -> np.ndarray:
    return np.swapaxes(rotations.matrix_from_quaternion(q), -1, -2).reshape(*q.shape[:-1], 9)


def _axis_and_angle(q: np.ndarray) -> np.ndarray:
    axis, angle = rotations.axis_angle_from_quaternion(q)
    return np.concatenate([axis, np.asarray(angle)[..., None]], axis=-1)


_UNIT_LENGTH = ("none", "project", "first_order", "feedback")

REPRESENTATIONS = {
    representation.name: representation
    for representation in (
        Representation("quaternion", "quaternion", _UNIT_LENGTH, np.asarray),
        Representation("matrix", "rotator", POLICIES, _columns),
        Representation("two_columns", "rotator", POLICIES, lambda q: _columns(q)[..., :6]),
        Representation(
            "rotation_vector", "parameters", ("none",), rotations.rotation_vector_from_quaternion
        ),
        Representation("mrp", "parameters", ("none",), rotations.mrp_from_quaternion),
        Representation(
            "gibbs",
            "parameters",
            ("none",),
            # An exact half turn is left to the singularity check, which reports it with its time.
            lambda q: q[..., 1:] / np.where(q[..., :1] == 0, 1e-30, q[..., :1]),
            "the Gibbs vector is infinite at a half turn",
        ),
        Representation(
            "euler_angles",
            "parameters",
            ("none",),
            lambda q: rotations.euler_from_quaternion(q, "ZYX", "intrinsic"),
            "ZYX Euler angles are in gimbal lock at a pitch of 90 deg",
        ),
        Representation(
            "axis_angle",
            "parameters",
            _UNIT_LENGTH,
            _axis_and_angle,
            "the axis is undefined at an angle of 0 or 360 deg",
        ),
    )
}


@dataclass(frozen=True)
class Method:
    """An integrator. `module` is in this folder.

    control: the scenario key that sets its accuracy.
    order: None where it depends on the tolerance, or where there is no truncation error.
    feedback: whether it can integrate the extra term of `renormalize: feedback`.
    """

    name: str
    module: str | None
    order: int | None
    control: Literal["tolerance", "step"] | None
    summary: str
    tableau: tableaus.Tableau | None = None
    representations: tuple[str, ...] = tuple(REPRESENTATIONS)
    feedback: bool = True


def _on_the_group(
    name: str, module: str, order: int, summary: str, tableau: tableaus.Tableau
) -> Method:
    return Method(name, module, order, "step", summary, tableau, ("quaternion", "matrix"), False)


METHODS = {
    method.name: method
    for method in (
        Method(
            "taylor",
            "taylor",
            None,
            "tolerance",
            "adaptive Taylor series; the fastest",
            representations=("quaternion",),
            feedback=False,
        ),
        Method("dop853", "dop853", 8, "tolerance", "adaptive Runge-Kutta; takes any torque"),
        Method("radau", "radau", 5, "tolerance", "adaptive and implicit, for stiff equations"),
        Method("euler", "explicit", 1, "step", "explicit Euler", tableaus.EULER),
        Method("rk4", "explicit", 4, "step", "the classical Runge-Kutta method", tableaus.RK4),
        _on_the_group("rkmk4", "rkmk", 4, "Munthe-Kaas; stays on SO(3)", tableaus.RK4),
        Method("midpoint", "gauss", 2, "step", "implicit midpoint rule", tableaus.gauss(1)),
        Method("gauss4", "gauss", 4, "step", "two-stage Gauss collocation", tableaus.gauss(2)),
        Method("gauss6", "gauss", 6, "step", "three-stage Gauss collocation", tableaus.gauss(3)),
        _on_the_group("splitting2", "splitting", 2, "symplectic splitting", tableaus.STRANG),
        _on_the_group("splitting4", "splitting", 4, "five splitting steps", tableaus.SUZUKI),
        Method(
            "exact",
            None,
            None,
            None,
            "the torque-free solution in elliptic functions",
            representations=("quaternion",),
            feedback=False,
        ),
    )
}


@dataclass(frozen=True)
class Settings:
    """may_turn_stiff: whether `radau` may take over.
    is_second_opinion: take other steps than any first run would, and check every one.
    """

    method: Method
    representation: str = "quaternion"
    policy: str = "project"
    tolerance: Any = 0.0
    step: Any = math.inf
    max_step: Any = math.inf
    max_steps: int = 2**62
    every: int = 1
    threshold: Any = 0.0
    gain: Any = 0.0
    may_turn_stiff: bool = False
    is_second_opinion: bool = False
