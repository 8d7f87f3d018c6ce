"""A drift study as tables: rounded for reading, and in full as CSV."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attsim.analysis.drift.runs import QUANTITIES, DriftRun

if TYPE_CHECKING:
    from attsim.analysis.drift.study import DriftStudy

HeaderAndRows = tuple[list[str], list[list[str]]]

_SETUP = ["method", "step (s)", "representation", "renormalize"]
_ERRORS = {
    "attitude (rad)": "max_attitude_error",
    "off SO(3)": "max_constraint_error",
    "energy": "max_energy_drift",
    "momentum": "max_momentum_drift",
}


def run_table(study: DriftStudy) -> HeaderAndRows:
    errors = {
        title: key
        for title, key in _ERRORS.items()
        if any(getattr(run, key) is not None for run in study.runs)
    }
    rows = [
        [
            *_setup(run),
            *(_cell(getattr(run, key), ".2e") for key in errors.values()),
            f"{run.seconds * 1e3:.2f}",
            "ok" if run.status == "ok" else f"{run.status} at {run.final_time:.6g} s",
        ]
        for run in study.runs
    ]
    return [*_SETUP, *errors, "time (ms)", "status"], rows


def order_table(study: DriftStudy) -> HeaderAndRows:
    rows = [
        [
            *(fit.method, fit.representation, fit.renormalize),
            *(_cell(fit.order, ".2f"), _cell(fit.expected, "d"), str(len(fit.steps))),
        ]
        for fit in study.orders
    ]
    return ["method", "representation", "renormalize", "order", "expected", "steps fitted"], rows


def stop_table(study: DriftStudy) -> HeaderAndRows:
    return [*_SETUP, "reason"], [[*_setup(run), run.message] for run in study.runs if run.message]


def write_runs_csv(study: DriftStudy, path: Path) -> None:
    """A row for each run, with the fields of `drift.json`."""
    _write(path, list(study.runs[0].to_dict()), (run.to_dict().values() for run in study.runs))


def write_history_csv(study: DriftStudy, path: Path) -> None:
    """A row for each run and time: the largest errors since the row before."""
    keys = ("representation", "method", "step", "tolerance", "renormalize")
    rows = (
        [
            *(getattr(run, key) for key in keys),
            t,
            *(run.history[name][row] if name in run.history else None for name in QUANTITIES),
        ]
        for run in study.runs
        for row, t in enumerate(run.history.get("t", ()))
    )
    _write(path, [*keys, "t", *QUANTITIES], rows)


def _setup(run: DriftRun) -> list[str]:
    pace = f"tol {run.tolerance:g}" if run.tolerance else _cell(run.step, "g")
    return [run.method, pace, run.representation, run.renormalize]


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _write(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
