"""The contents of `summary.json`."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

import numpy as np

from attsim._version import __version__
from attsim.engine import machine
from attsim.models import Body
from attsim.scenario import Scenario
from attsim.simulation.drift import drifts
from attsim.simulation.estimate import ERROR_WORTH_A_WARNING
from attsim.simulation.source import Source

FORMAT_VERSION = 1

_DRIFT_WORTH_A_WARNING = 1e-6
_WIDEST_GAP_OF_DOP853 = 0.27  # between the times of its stages, as a share of the step


def summary_of(scenario: Scenario, source: Source, seconds: float, estimate: Any) -> dict[str, Any]:
    problem, table, settings = source.problem, source.batch.table, source.setup.settings
    control, craft = settings.method.control, source.setup.craft
    drift = _drift(source)
    results, warnings = craft.concluded(source.measured.finals()[0].tolist())
    return {
        "format_version": FORMAT_VERSION,
        "attsim_version": __version__,
        "name": scenario.name,
        "description": scenario.description,
        "status": "failed" if source.failure else "ok",
        "message": str(source.failure) if source.failure else None,
        "method": _method(source),
        "representation": settings.representation,
        "renormalize": settings.policy if control else None,
        "tolerance": settings.tolerance if control == "tolerance" else None,
        "step": settings.step if control == "step" else None,
        "steps": table["progress.steps"],
        "evaluations": table["progress.evaluations"],
        "switchings": table["progress.switchings"],
        "seconds": seconds,
        "rows": source.measured.table["rows.logged"],
        "final_time": table["clock.t"],
        "max_rate": math.sqrt(
            max(b.table["measures.max_rate"] for b in (source.batch, source.measured))
        ),
        "attitude_error_estimate": estimate.largest if estimate else None,
        "max_constraint_error": table["attitude.max_departure"],
        "drift": drift,
        "events": list(source.events),
        "control": None,
        "torque_budget": None,
        **results,
        "body": _body(problem.body) if problem.body else None,
        "column_groups": craft.column_groups,
        "epoch": _epoch(scenario.epoch_ns),
        "time_system": scenario.time_system,
        "world_frame": scenario.world_frame,
        "body_frame": scenario.body_frame,
        "notes": _notes(source),
        "warnings": [
            *warnings,
            *_drift_warnings(drift),
            *_blind_spots(source, estimate and estimate.largest),
            *(estimate.warnings if estimate else ()),
        ],
    }


def _epoch(epoch_ns: int | None) -> str | None:
    if epoch_ns is None:
        return None
    from attsim.formats.time.dates import format_epoch

    return format_epoch(epoch_ns)


def _drift(source: Source) -> dict[str, dict[str, Any]]:
    found = {
        name: {
            "initial": drift.initial.item(),
            "final": drift.final.item(),
            "max_change": drift.change.item(),
            "max_relative_change": drift.change.item() / drift.scale.item()
            if drift.scale
            else None,
            "conserved": drift.is_conserved,
        }
        for name, drift in drifts(source.setup, source.measured).items()
    }
    if "vertical_momentum" in found:
        found["vertical_momentum"]["axis"] = source.setup.craft.vertical.tolist()
    return found


def _notes(source: Source) -> list[str]:
    table, settings, notes = source.batch.table, source.setup.settings, []
    if stiff_steps := _steps_by(source)[machine.STIFF]:
        since = table["progress.stiff_from"]
        notes.append(
            f"The equations are stiff, so from t = {since:.6g} s radau took over from "
            f"{settings.method.name}, for {stiff_steps:.0f} of the "
            f"{table['progress.steps']} steps."
        )
    if fallbacks := _steps_by(source)[machine.FALLBACK]:
        notes.append(
            f"dop853 took {fallbacks:.0f} of the {table['progress.steps']} steps, at points where "
            "a formula has no Taylor series, as at the root of zero, or where a part overflows."
        )
    return notes


def _steps_by(source: Source) -> np.ndarray:
    return source.batch.table.each("progress.steps_by", 3)[0]


def _method(source: Source) -> str:
    """The one that finished the run, leaving aside single steps where a series failed."""
    if source.problem.is_prescribed:
        return "prescribed"
    is_stiff = source.batch.table["method.current"] == machine.STIFF
    return "radau" if is_stiff else source.setup.settings.method.name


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


def _drift_warnings(drift: dict[str, dict[str, Any]]) -> list[str]:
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
    return warnings


def _blind_spots(source: Source, error: float | None) -> list[str]:
    settings = source.setup.settings
    warnings = [
        f"The event {name!r} crossed zero by less than the run's own error, which does not count."
        for name in source.doubtful_events
    ]
    warnings += [
        f"The event {name!r} crossed zero by less than the run's estimated error, so some of its "
        "crossings may not be real."
        for name, depth in source.event_depths.items()
        if depth < (error or 0.0) < ERROR_WORTH_A_WARNING
    ]
    if source.batch.table["switches.ambiguities"]:
        warnings.append(
            "The motion slid on two switches at once, where the jump at one depends on the side "
            "of the other, or opposes its jump. The equations do not decide such a motion, so this "
            "is one of many. Write the two as one jump, or smooth either, as with tanh."
        )
    if not source.setup.equations.has_series:
        gap = min(settings.step, settings.max_step, source.problem.time.duration)
        gap *= _WIDEST_GAP_OF_DOP853 if _method(source) == "dop853" else 1.0
        key = "max_step" if settings.method.control == "tolerance" else "step"
        warnings.append(
            f"The torque function cannot be traced, so it was only sampled, at most {gap:.3g} s "
            f"apart. Anything briefer may have been missed; `integrator.{key}` sets that spacing."
        )
    return warnings
