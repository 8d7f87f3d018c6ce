"""The contents of `summary.json`."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

import numpy as np

from attsim._version import __version__
from attsim.engine import layout
from attsim.models import Body, Gravity, Pd, Problem
from attsim.scenario import Scenario
from attsim.simulation.source import Source

FORMAT_VERSION = 1

_DRIFT_WORTH_A_WARNING = 1e-6
_ERROR_WORTH_A_WARNING = 1e-3


def summary_of(scenario: Scenario, source: Source, seconds: float, estimate: Any) -> dict[str, Any]:
    problem, machine, settings = source.problem, source.machine, source.problem.settings
    control = settings.method.control
    drift = _drift(problem, machine) if problem.body else {}
    error = estimate.largest if estimate else None
    return {
        "format_version": FORMAT_VERSION,
        "attsim_version": __version__,
        "name": scenario.name,
        "description": scenario.description,
        "status": "failed" if source.failure else "ok",
        "message": str(source.failure) if source.failure else None,
        "method": "prescribed" if problem.is_prescribed else settings.method.name,
        "representation": settings.representation,
        "renormalize": settings.policy if control else None,
        "tolerance": settings.tolerance if control == "tolerance" else None,
        "step": settings.step if control == "step" else None,
        "steps": int(machine["steps"]),
        "evaluations": int(machine["evaluations"]),
        "seconds": seconds,
        "rows": int(machine["logged"]),
        "final_time": float(machine["t"]),
        "max_rate": float(machine["max_rate"]),
        "attitude_error_estimate": error,
        "max_constraint_error": float(machine["max_departure"]),
        "drift": drift,
        "events": list(source.events),
        "control": _control(problem, machine),
        "body": _body(problem.body) if problem.body else None,
        "epoch": _epoch(scenario.epoch_ns),
        "time_system": scenario.time_system,
        "world_frame": scenario.world_frame,
        "body_frame": scenario.body_frame,
        "warnings": [*_warnings(drift, error), *(estimate.warnings if estimate else ())],
    }


def _epoch(epoch_ns: int | None) -> str | None:
    if epoch_ns is None:
        return None
    from attsim.formats.time.dates import format_epoch

    return format_epoch(epoch_ns)


def conserved_quantities(problem: Problem) -> dict[str, bool]:
    """The quantities worth following, and whether this problem's physics holds each still."""
    driven = bool(problem.control or problem.motion or any(w.torque for w in problem.wheels))
    pushed = bool(problem.motion or problem.control) and not (
        problem.wheels and isinstance(problem.control, Pd)
    )
    isolated = not (problem.torques or pushed)
    held = {
        "energy": not (problem.torques or driven),
        "momentum": isolated,
        "momentum_size": isolated,
    }
    weights = [torque for torque in problem.torques if isinstance(torque, Gravity)]
    if weights:
        only_weight = len(weights) == len(problem.torques)
        steady = all(np.all((weight.start <= 0) & (weight.stop == math.inf)) for weight in weights)
        first = weights[0].acceleration
        parallel = all(np.array_equal(weight.acceleration, first) for weight in weights[1:])
        held["total_energy"] = only_weight and steady and not driven
        held["vertical_momentum"] = only_weight and parallel and not pushed
    return held


def drift_scales(machines: Any, has_wheels: bool) -> list[Any]:
    """What the change of each watched quantity is relative to. It takes one machine or many."""
    first, peak = machines["first"].T, machines["peak"].T
    energy, momentum = first[layout.ENERGY], first[layout.MOMENTUM_SIZE]
    if has_wheels:  # the total may be zero while the wheels and the body trade a great deal
        traded = np.sqrt(2 * peak[layout.ENERGY] * machines["moments"].max(axis=-1))
        momentum = np.maximum(momentum, traded)
    total = np.maximum(abs(first[layout.TOTAL_ENERGY]), peak[layout.ENERGY])
    return [energy, momentum, momentum, total, peak[layout.MOMENTUM_SIZE]]


def _drift(problem: Problem, machine: Any) -> dict[str, dict[str, Any]]:
    first, last, change = (machine[name].tolist() for name in ("first", "last", "change"))
    scales = drift_scales(machine, bool(problem.wheels))
    drift = {}
    for name, conserved in conserved_quantities(problem).items():
        index = layout.WATCHED.index(name)
        shown = layout.MOMENTUM_SIZE if index == layout.MOMENTUM else index
        drift[name] = {
            "initial": first[shown],
            "final": last[shown],
            "max_change": change[index],
            "max_relative_change": change[index] / float(scales[index]) if scales[index] else None,
            "conserved": bool(conserved),
        }
    if "vertical_momentum" in drift:
        drift["vertical_momentum"]["axis"] = machine["vertical"].tolist()
    return drift


def control_metrics(problem: Problem, machines: Any) -> dict[str, Any]:
    """For one machine or many. A time that never came is not finite."""
    metrics: dict[str, Any] = {}
    if isinstance(problem.control, Pd):
        overshoot = 2 * np.arcsin(np.minimum(machines["overshoot_sine"], 1))
        first_error = machines["first_error"][..., 3]
        metrics.update(
            settling_time=machines["settled_at"],
            settle_angle=machines["settle_angle"],
            overshoot=overshoot,
            overshoot_fraction=overshoot / np.where(first_error > 0, first_error, np.nan),
            final_pointing_error=2 * np.arctan2(*machines["last_error"].T),
        )
    if problem.wheels or problem.control:
        since = machines["t"] - machines["wheels_updated"]
        metrics.update(
            time_in_saturation=machines["time_in_saturation"] + machines["saturated"] * since,
            time_at_torque_limit=machines["time_at_torque_limit"]
            + machines["torque_limited"] * since,
            first_saturation_time=machines["first_saturation"],
        )
    return metrics


def _control(problem: Problem, machine: Any) -> dict[str, float | None] | None:
    metrics = control_metrics(problem, machine).items()
    return {name: float(value) if math.isfinite(value) else None for name, value in metrics} or None


def _body(body: Body) -> dict[str, Any]:
    parts = [
        {
            "type": type(part).__name__.lower(),
            **{
                field.name: np.asarray(getattr(part, field.name)).tolist() for field in fields(part)
            },
            "position": (np.asarray(part.position) - body.center_of_mass).tolist(),
        }
        for part in body.parts
    ]
    return {"inertia": body.tensor.tolist(), "parts": parts}


def _warnings(drift: dict[str, dict[str, Any]], error: float | None) -> list[str]:
    warnings = []
    for name in ("energy", "total_energy", "momentum"):
        found = drift.get(name)
        relative = found and found["conserved"] and found["max_relative_change"]
        if found and relative and relative > _DRIFT_WORTH_A_WARNING:
            ends = f"; it went from {found['initial']:.4g} to {found['final']:.4g} J"
            warnings.append(
                f"The {name.replace('_', ' ')} should be constant but drifted by {relative:.2g} "
                f"of its size{'' if name == 'momentum' else ends}."
            )
    if error is not None and error > _ERROR_WORTH_A_WARNING:
        warnings.append(
            f"The attitude is off by about {error:.2g} rad. Shorten the step or tighten the "
            "tolerance; if that does not help, the motion is chaotic."
        )
    return warnings
