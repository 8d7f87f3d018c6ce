"""Does a result agree with its reference?"""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from attsim.analysis.compare import failures, wording
from attsim.analysis.compare.alignment import Alignment, align, label_warnings, on_result_clock
from attsim.errors import InputError
from attsim.interpolation import Samples, sample
from attsim.text import html_table
from attsim.trajectory import Trajectory

DEFAULT_TOLERANCE = 1e-6  # rad, and rad/s


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of `compare`. It is true if it passed.

    Times are on the result's clock, angles in rad and rates in rad/s. What concerns a quantity
    that one of the two lacks is None. `t`, `attitude_error` and `rate_error` have a row for each
    sample compared; the other fields are those of `to_dict()` and of `attsim compare --json`.
    """

    passed: bool
    samples: int
    max_attitude_error: float | None
    rms_attitude_error: float | None
    max_attitude_error_time: float | None
    max_rate_error: float | None
    rms_rate_error: float | None
    max_rate_error_time: float | None
    first_failure_time: float | None
    attitude_tol: float
    rate_tol: float
    aligned_by: str
    time_offset: float
    interpolation: str | None
    interpolated_samples: int
    uncovered_samples: int
    failures: tuple[str, ...]
    likely_causes: tuple[str, ...]
    warnings: tuple[str, ...]
    t: np.ndarray = field(metadata={"rows": True})
    attitude_error: np.ndarray | None = field(metadata={"rows": True})
    rate_error: np.ndarray | None = field(metadata={"rows": True})

    def to_dict(self) -> dict[str, Any]:
        """The figures, ready for JSON."""
        return {
            each.name: _for_json(getattr(self, each.name))
            for each in fields(self)
            if not each.metadata
        }

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        parts = ["passed" if self.passed else "failed", f"{self.samples} samples"]
        if self.max_attitude_error is not None:
            parts.append(f"attitude within {self.max_attitude_error:.3g} rad")
        if self.max_rate_error is not None:
            parts.append(f"rate within {self.max_rate_error:.3g} rad/s")
        return " ".join([f"<Comparison {', '.join(parts)}", *self.failures]) + ">"

    def _repr_html_(self) -> str:
        figures = self.to_dict()
        rows = [
            ("Samples", f"{self.samples:,}"),
            ("Largest errors", wording.largest_errors(figures)),
            ("Tolerances", f"attitude {self.attitude_tol:.2g} rad, rate {self.rate_tol:.2g} rad/s"),
            ("Times", " ".join(wording.method_lines(figures))),
            *(("Failure", text) for text in self.failures),
            *(("Likely cause", text) for text in self.likely_causes),
            *(("Warning", text) for text in self.warnings),
        ]
        return html_table(f"Comparison: {'passed' if self.passed else 'failed'}", rows)


def compare(
    result: Trajectory | str | os.PathLike[str],
    reference: Trajectory | str | os.PathLike[str],
    *,
    attitude_tol: float | None = DEFAULT_TOLERANCE,
    rate_tol: float | None = DEFAULT_TOLERANCE,
    overlap: bool = False,
    time_offset: float | None = None,
    **reading: Any,
) -> Comparison:
    """Compare two trajectories, files or run folders at every row of the reference.

    The result is interpolated where it has no row. It must cover the whole reference unless
    `overlap` is set. `time_offset` seconds are added to the reference's times; without it the two
    are aligned by their epochs if both have one, and otherwise by their first rows. Epochs in
    UTC, TAI, TT, GPS and TDB are converted. Further keywords are those of `read_trajectory`, for
    a reference that is a file. What a reader notes is among the outcome's `warnings`.

    The tolerances are in rad and rad/s. The outcome is true if it passed, and has `t`,
    `attitude_error` and `rate_error` of shape (n,), for the n rows compared.

    >>> t, w = np.array([0.0, 1.0]), np.array([[0, 0, 0.5], [0, 0, 0.75]])
    >>> outcome = compare(Trajectory(t, w=w), Trajectory(t, w=2 * w), rate_tol=0.6)
    >>> outcome.passed, outcome.rate_error.tolist(), outcome.first_failure_time
    (False, [0.5, 0.75], 1.0)
    """
    try:
        result, ours = _read(result, {})
    except InputError as error:
        if "pass --" not in str(error):
            raise
        raise InputError(
            f"{error}. Here such flags apply only to the reference, which is the second file: "
            "swap the two, or give them to attsim convert first"
        ) from None
    reference, theirs = _read(reference, reading)
    # A span that is cut from a reference keeps its place in time, if the result reaches there.
    alignment = align(result, reference, time_offset, own_times=reading.get("start") is not None)
    reference = on_result_clock(result, reference, alignment)
    comparison = compare_aligned(result, reference, alignment, attitude_tol, rate_tol, overlap)
    return replace(comparison, warnings=(*ours, *theirs, *comparison.warnings))


def compare_aligned(
    result: Trajectory,
    reference: Trajectory,
    alignment: Alignment,
    attitude_tol: float | None,
    rate_tol: float | None,
    overlap: bool,
) -> Comparison:
    """Compare with a reference that `alignment` has put on the result's clock."""
    tolerances = _tolerance(attitude_tol, "attitude"), _tolerance(rate_tol, "rate")
    with np.errstate(all="ignore"):
        comparison = _measured(result, reference, alignment, *tolerances, overlap)
        if comparison.passed or not (len(result) and len(reference)):
            return comparison
        from attsim.analysis.compare.diagnosis import likely_causes

        causes = likely_causes(result, reference, alignment.offset, *tolerances)
    return replace(comparison, likely_causes=tuple(causes))


def _measured(
    result: Trajectory,
    reference: Trajectory,
    alignment: Alignment,
    attitude_tol: float,
    rate_tol: float,
    overlap: bool,
) -> Comparison:
    times = reference.t
    found = sample(result, times)
    attitude_errors, rate_errors = failures.errors(found, reference)
    t = times[found.covered]
    attitude = failures.Errors("attitude", "rad", attitude_tol, t, attitude_errors)
    rate = failures.Errors("rate", "rad/s", rate_tol, t, rate_errors)
    faults = [
        *failures.not_numbers("result", result, result.t),
        *failures.not_numbers("reference", reference, times),
        *failures.nothing_in_common(result, reference, times, found),
        *attitude.faults(),
        *rate.faults(),
    ]
    gaps = [*failures.uncovered(result, times, found), *failures.unfinished(result, reference)]
    warnings = label_warnings(result, reference, alignment)
    warnings += failures.not_compared(result, reference)
    if overlap:
        warnings += [gap.text for gap in gaps]
    else:
        faults += gaps
    return Comparison(
        not faults,
        0 if attitude_errors is None and rate_errors is None else len(t),
        *attitude.figures(),
        *rate.figures(),
        first_failure_time=min((f.time for f in faults if f.time is not None), default=None),
        attitude_tol=attitude_tol,
        rate_tol=rate_tol,
        aligned_by=alignment.by,
        time_offset=alignment.offset,
        interpolation=_interpolation(found, attitude_errors is not None),
        interpolated_samples=int(found.interpolated.sum()),
        uncovered_samples=len(times) - len(t),
        failures=tuple(fault.text for fault in faults),
        likely_causes=(),
        warnings=tuple(warnings),
        t=t,
        attitude_error=attitude_errors,
        rate_error=rate_errors,
    )


def _interpolation(found: Samples, attitude_compared: bool) -> str | None:
    if not found.interpolated.any():
        return None
    if not attitude_compared:
        return "polynomial"
    return "rates" if 2 * found.guided.sum() >= found.interpolated.sum() else "slerp"


def _tolerance(value: float | None, name: str) -> float:
    if value is None:
        return DEFAULT_TOLERANCE
    if not value >= 0:
        raise InputError(f"the {name} tolerance must be zero or more, not {value}")
    return float(value)


def _read(
    source: Trajectory | str | os.PathLike[str], reading: dict[str, Any]
) -> tuple[Trajectory, list[str]]:
    """With a file's notes, which the caller would otherwise never see."""
    if isinstance(source, Trajectory):
        if reading:
            raise InputError(f"`{next(iter(reading))}` is for a reference that is given as a file")
        return source, []
    from attsim.formats import read_trajectory

    trajectory = read_trajectory(os.fspath(source), **reading)
    return trajectory, [f"{source}: {note}" for note in trajectory.notes]


def _for_json(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return list(value) if isinstance(value, tuple) else value
