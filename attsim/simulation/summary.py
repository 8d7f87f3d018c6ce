"""The contents of `summary.json`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from attsim import limits
from attsim._version import __version__
from attsim.engine import machine
from attsim.errors import ModelError
from attsim.findings import LARGE_ERROR, as_written
from attsim.models.caution import sentences
from attsim.models.craft import Craft
from attsim.models.descriptions import findings_of
from attsim.scenario import Scenario
from attsim.simulation.cautions import cautions_of, warnings_of
from attsim.simulation.drift import Drift, drifts
from attsim.simulation.shapes import shapes_of
from attsim.simulation.source import RowSource

FORMAT_VERSION = 1


def summary_of(
    scenario: Scenario, source: RowSource, seconds: float, estimate: Any
) -> dict[str, Any]:
    problem, table, settings = source.problem, source.batch.table, source.setup.settings
    control, craft = settings.method.control, source.setup.craft
    finals, drifted = source.measured.finals(), drifts(source.setup, source.measured)
    cautions = cautions_of(source.setup, source.batch, finals, drifted, source.watcher)
    sections = craft.concluded(finals[0].tolist())
    before = {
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
        **({"start_time": start} if (start := problem.initial.time) else {}),
        "final_time": table["clock.t"],
        "max_rate": _max_rate(source),
        "attitude_error_estimate": estimate.largest if estimate else None,
        "max_constraint_error": table["attitude.max_departure"],
        "drift": _drift(source, drifted),
        "events": list(source.events),
    }
    after = {
        **shapes_of(problem),
        "column_groups": craft.column_groups,
        "epoch": _epoch(scenario.epoch_ns),
        "time_system": scenario.time_system,
        "world_frame": scenario.world_frame,
        "body_frame": scenario.body_frame,
        "notes": _notes(source),
        "warnings": warnings_of(
            scenario.notes,
            sentences(cautions),
            source.missing_values.warnings(),
            _too_many_columns(craft),
            _shallow_events(source, estimate and estimate.largest),
            estimate.warnings if estimate else (),
        ),
    }
    if taken := sections.keys() & {*before, *after, "torque_budget", "findings"}:
        raise ModelError(f"A summary already has `{min(taken)}`; give the figure another section.")
    return {**before, "control": None, "torque_budget": None, **sections, **after}


def with_findings(summary: dict[str, Any]) -> dict[str, Any]:
    """The last step in making a summary, and in changing one."""
    return summary | {"findings": as_written(findings_of(summary))}


def _max_rate(source: RowSource) -> float:
    followed = math.sqrt(max(b.table["measures.max_rate"] for b in (source.batch, source.measured)))
    if source.setup.settings.method.module and not source.problem.is_prescribed:
        return followed
    from attsim.simulation.peak_rate import peak_rate

    return max(followed, peak_rate(source.problem, source.batch.table["clock.t"]))


def _too_many_columns(craft: Craft) -> Iterator[str]:
    count = len(craft.columns) + (3 * len(craft.torque_names) if craft.torque_columns else 0)
    if count > limits.TABLE_COLUMNS:
        yield (
            f"The trajectory has about {count:,} columns, and attsim cannot read back a file with "
            f"more than {limits.TABLE_COLUMNS:,}. Leave `torques` out of `output.columns`."
        )


def _epoch(epoch_ns: int | None) -> str | None:
    if epoch_ns is None:
        return None
    from attsim.formats.time.dates import format_epoch

    return format_epoch(epoch_ns)


def _drift(source: RowSource, drifted: dict[str, Drift]) -> dict[str, dict[str, Any]]:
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
        for name, drift in drifted.items()
    }
    if "vertical_momentum" in found:
        found["vertical_momentum"]["axis"] = source.setup.craft.vertical.tolist()
    return found


def _notes(source: RowSource) -> list[str]:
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


def _steps_by(source: RowSource) -> np.ndarray:
    return source.batch.table.each("progress.steps_by", 3)[0]


def _method(source: RowSource) -> str:
    """The one that finished the run, leaving aside single steps where a series failed."""
    if source.problem.is_prescribed:
        return "prescribed"
    is_stiff = source.batch.table["method.current"] == machine.STIFF
    return "radau" if is_stiff else source.setup.settings.method.name


def _shallow_events(source: RowSource, error: float | None) -> list[str]:
    return [
        f"The event {name!r} crossed zero by less than the run's estimated error, so some of its "
        "crossings may not be real."
        for name, depth in source.event_depths.items()
        if depth < (error or 0.0) < LARGE_ERROR
    ]
