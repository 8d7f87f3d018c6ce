"""What makes a problem impossible or self-contradictory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim import limits
from attsim.engine.methods import TIGHTEST_TOLERANCE
from attsim.models.body.inertia import principal_axes
from attsim.models.body.parts import Rigid
from attsim.models.control.bdot import Bdot
from attsim.models.control.pd import Pd
from attsim.models.environment.dipole_field import DipoleField
from attsim.models.environment.orbit_elements import OrbitElements
from attsim.models.environment.orbit_state import OrbitState
from attsim.models.member_axis import array
from attsim.models.motion.measured_rates import MeasuredRates
from attsim.models.torques.gravity_gradient import GravityGradient
from attsim.models.torques.magnetic import Magnetic

if TYPE_CHECKING:
    from attsim.models.problem import Problem

Conflicts = Iterator[tuple[str, str]]
# A key, whether its value is bad (for each member), and what to say about one member.
Checks = Iterator[tuple[str, Any, str | Callable[[Any], str]]]

_POSITIVE = {"duration", "sample", "period", "mass", "mu", "semi_major_axis", "step"}
_POSITIVE |= {"max_step", "settle_angle"}
_NOT_NEGATIVE = {"radius", "height", "max_torque", "max_momentum", "threshold"}
_LARGEST_RATE = 1e9
_DURATIONS = (1e-15, 1e15)
_MOMENTS = (1e-40, 1e60)
_ROUNDING = 1e-9  # so that a flat plate passes, whichever way its moments were rounded


def conflicts(problem: Problem) -> list[tuple[str, str]]:
    found = [*_missing_parts(problem), *_unused_parts(problem)]
    with np.errstate(all="ignore"):
        found += [(key, _said(text, ())) for key, bad, text in _values(problem) if np.any(bad)]
    return found or [*_method_conflicts(problem), *_size_conflicts(problem)]


def member_faults(problem: Problem, count: int) -> np.ndarray:
    faults = np.full(count, "", dtype=object)
    with np.errstate(all="ignore"):
        for key, bad, text in _values(problem):
            for member in np.flatnonzero(np.broadcast_to(bad, count) & (faults == "")):
                faults[member] = f"{key}: {_said(text, member if np.ndim(bad) else ())}"
    return faults


def _said(text: str | Callable[[Any], str], member: Any) -> str:
    return text if isinstance(text, str) else text(member)


def _missing_parts(problem: Problem) -> Conflicts:
    if problem.body is None and problem.motion is None:
        yield "body", "a body is needed, such as `body: {inertia: [2, 3, 4]}`"
    control = problem.control
    needs_orbit = {
        "initial.frame": problem.initial.frame == "lvlh",
        "magnetic_field.model": isinstance(problem.magnetic_field, DipoleField),
        "control.target": isinstance(control, Pd) and isinstance(control.target, str),
    }
    needs_field = {"control.type": isinstance(control, Bdot)}
    for index, torque in enumerate(problem.torques):
        needs_orbit[f"torques.{index}.type"] = isinstance(torque, GravityGradient)
        needs_field[f"torques.{index}.type"] = isinstance(torque, Magnetic)
    for key in (key for key, needed in needs_orbit.items() if needed and not problem.orbit):
        yield key, "this needs an `orbit`"
    for key in (
        key for key, needed in needs_field.items() if needed and not problem.magnetic_field
    ):
        yield key, "this needs a `magnetic_field`"


def _unused_parts(problem: Problem) -> Conflicts:
    initial, integrator = problem.initial, problem.integrator
    if problem.motion:
        for key in ("torques", "wheels", "control"):
            if getattr(problem, key):
                yield key, f"`motion` takes the place of dynamics and would ignore `{key}`"
        if np.any(array(initial.rate) != 0):
            yield "initial.rate", "`motion` sets the rate; remove this key"
    if not problem.is_prescribed:
        yield from integrator.conflicts()
        return
    if np.any(array(initial.attitude)[..., 1:] != 0) or initial.frame != "world":
        yield "initial", "this motion sets the attitude; remove `initial`"
    if any(getattr(integrator, field.name) != field.default for field in fields(integrator)):
        yield "integrator", "a prescribed motion is not integrated; remove `integrator`"


def _method_conflicts(problem: Problem) -> Conflicts:
    name, key = problem.integrator.method, "integrator.method"
    if problem.motion and name in ("exact", "splitting2", "splitting4"):
        yield key, f"{name} solves a body's dynamics and cannot follow given rates; use auto or rk4"
    elif name == "exact":
        for part in ("torques", "wheels", "control"):
            if getattr(problem, part):
                yield key, f"exact is the torque-free solution and would ignore `{part}`; use auto"
    elif name == "taylor" and "jump" in problem.dynamics.roughness:
        yield (
            key,
            "taylor needs smooth formulas, without abs, sign, min, max, floor, atan2, comparisons "
            "or untraced Python; use auto or dop853",
        )


def _size_conflicts(problem: Problem) -> Conflicts:
    time, integrator = problem.time, problem.resolved_integrator
    if time.times is None and time.duration / time.interval > limits.OUTPUT_ROWS:
        yield (
            "time.sample",
            f"this gives {time.duration / time.interval:.3g} rows, over the limit of "
            f"{limits.OUTPUT_ROWS:.0e}; use a longer sample",
        )
    intervals = {
        "integrator.step": integrator.step,
        "integrator.max_step": integrator.max_step,
        "control.period": problem.control and problem.control.period,
    }
    for key, interval in intervals.items():
        if interval and integrator.max_steps and time.duration / interval > integrator.max_steps:
            yield (
                key,
                f"this takes {time.duration / interval:.3g} steps, over the budget of "
                f"{integrator.max_steps:.3g}; lengthen it, or raise `integrator.max_steps`",
            )


def _values(problem: Problem) -> Checks:
    yield from _signs(problem, "")
    duration, (shortest, longest) = problem.time.duration, _DURATIONS
    yield (
        "time.duration",
        (duration > 0) & ((duration < shortest) | (duration > longest)),
        f"must be between {shortest:g} and {longest:g} s",
    )
    fastest = np.abs(array(problem.initial.rate)).max(axis=-1)
    yield "initial.rate", ~(fastest <= _LARGEST_RATE), f"must be within {_LARGEST_RATE:g} rad/s"
    if (tolerance := problem.integrator.tolerance) is not None:
        yield (
            "integrator.tolerance",
            (tolerance < TIGHTEST_TOLERANCE) | (tolerance >= 1),
            f"must be at least {TIGHTEST_TOLERANCE:g}, where round-off takes over, and below 1",
        )
    yield from _body_checks(problem)
    yield from _orbit_checks(problem.orbit)
    for index, wheel in enumerate(problem.wheels):
        yield f"wheels.{index}.axis", ~array(wheel.axis).any(axis=-1), "must not be zero"
        overfull = np.abs(wheel.momentum) > wheel.max_momentum
        yield f"wheels.{index}.momentum", overfull, "must be within `max_momentum`"
    if isinstance(problem.control, Bdot):
        yield (
            "control.max_dipole",
            np.less_equal(problem.control.max_dipole, 0),
            "must be above zero",
        )
    if isinstance(problem.motion, MeasuredRates):
        end = array(problem.motion.times)[..., -1]
        message = f"the gyro log ends at {np.max(end):.9g} s; shorten the run, or remove this key"
        yield "time.duration", duration > end * (1 + 1e-14), message


def _signs(part: Any, path: str) -> Checks:
    """The rules that hold for a key of a given name, wherever it stands."""
    items = enumerate(part) if isinstance(part, tuple) else ()
    named = [(f.name, getattr(part, f.name)) for f in fields(part)] if is_dataclass(part) else items
    for name, value in named:
        key = f"{path}{name}"
        if value is None:
            continue
        if name in _POSITIVE:
            yield key, ~(array(value) > 0), "must be above zero"
        elif name in _NOT_NEGATIVE:
            yield key, ~(array(value) >= 0), "must not be negative"
        elif name == "size":
            yield key, (array(value) < 0).any(axis=-1), "must not be negative"
        elif name == "times":
            yield key, (np.diff(array(value)) <= 0).any(axis=-1), "must increase"
        elif name == "stop" and hasattr(part, "start"):
            yield key, ~(array(value) > part.start), "must be after `start`"
        elif is_dataclass(value) or isinstance(value, tuple):
            yield from _signs(value, f"{key}.")


def _body_checks(problem: Problem) -> Checks:
    body = problem.body
    if body is None:
        return
    key = "body.parts" if body.parts else "body.inertia"
    yield from _inertia_checks(key, body.principal[0], body.allow_unphysical, is_whole=True)
    for index, part in enumerate(body.parts):
        if isinstance(part, Rigid):
            moments = principal_axes(part.own_inertia())[0]
            yield from _inertia_checks(
                f"{key}.{index}.inertia", moments, body.allow_unphysical, is_whole=False
            )


def _inertia_checks(key: str, moments: np.ndarray, any_shape: bool, *, is_whole: bool) -> Checks:
    def quoting(problem: str) -> Callable[[Any], str]:
        def message(member: Any) -> str:
            listed = ", ".join(f"{moment:.6g}" for moment in moments[member])
            return f"the principal moments ({listed}) {problem}"

        return message

    least, middle, most = np.moveaxis(np.sort(moments, axis=-1), -1, 0)
    is_positive = least > 1e-15 * most if is_whole else least >= -_ROUNDING * most
    yield key, ~is_positive, quoting("must all be above zero")
    if is_whole:
        out_of_range = is_positive & ((least < _MOMENTS[0]) | (most > _MOMENTS[1]))
        yield key, out_of_range, quoting("must be between {:g} and {:g} kg m^2".format(*_MOMENTS))
    if not any_shape:
        yield (
            key,
            is_positive & (most > (least + middle) * (1 + _ROUNDING)),
            quoting(
                "break the triangle inequality: no real body has one above the sum of the others. "
                "Set `body.allow_unphysical: true` to use them anyway"
            ),
        )


def _orbit_checks(orbit: OrbitState | OrbitElements | None) -> Checks:
    if isinstance(orbit, OrbitElements):
        e = array(orbit.eccentricity)
        yield "orbit.eccentricity", ~((e >= 0) & (e < 1)), "must be at least 0 and below 1"
    elif orbit:
        size, e, _ = orbit.shape
        yield (
            "orbit.velocity",
            ~((size > 0) & (e < 1 - 1e-12)),
            lambda member: (
                f"the orbit must be a circle or an ellipse, but its eccentricity is "
                f"{e[member]:.6g}; position is in m and velocity in m/s unless they carry a unit"
            ),
        )
