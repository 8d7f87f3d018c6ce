"""The work of `Trajectory.at`: rows at other times, and how far they can be trusted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from attsim import rotations
from attsim.errors import InputError
from attsim.interpolation import sample

if TYPE_CHECKING:
    from attsim.trajectory import Trajectory

_NOTABLE_ERROR, _NOTABLE_RATE_ERROR = 1e-4, 1e-2  # rad, and a share of the greatest rate
_WELL_ABOVE, _NOTABLE_TURN = 1.25, 1e-6  # a ratio of rates, and rad
_ATTITUDES = ("target_q", "lvlh_q", "sensed_q", "estimated_q")  # among the further columns


def resampled(trajectory: Trajectory, times: ArrayLike) -> tuple[Trajectory, str]:
    """The rows at these times, and a warning if they may be far from the truth."""
    t = _checked(times)
    if not len(trajectory):
        raise InputError("this trajectory has no rows")
    samples = sample(trajectory, t)
    if not samples.covered.all():
        raise InputError(_not_covered(trajectory, t[~samples.covered][0]))
    errors = _errors_without_a_row(trajectory, t[samples.interpolated])
    warning = ""
    if samples.interpolated.any() and (doubts := list(_doubts(trajectory, *errors))):
        warning = (
            f"The rows are too far apart to interpolate well: {', and '.join(doubts)}. "
            "A run logs more rows with a smaller time.sample."
        )
    summary = dict(trajectory.summary)
    if summary:
        summary["rows"] = len(t)
    if summary.get("attitude_error_estimate") is not None:
        estimate = summary["attitude_error_estimate"] + errors[0]
        summary["attitude_error_estimate"] = estimate if np.isfinite(estimate) else None
    segments = np.searchsorted(trajectory.t[list(trajectory.segment_starts)], t, side="right")
    result = replace(
        trajectory,
        t=t,
        q=None if samples.q is None else rotations.continuous_signs(samples.q),
        w=None if samples.w is None else samples.w.copy(),
        columns=lambda: _columns_at(trajectory, t),
        segment_starts=tuple((np.flatnonzero(np.diff(segments)) + 1).tolist()),
        notes=(*trajectory.notes, *filter(None, [warning])),
        summary=summary,
    )
    return result, warning


def missed_rate(trajectory: Trajectory) -> float | None:
    """The run's greatest rate, if it came and went between rows and was well above theirs."""
    peak = trajectory.summary.get("max_rate")
    if not peak or trajectory.w is None or len(trajectory) < 2:
        return None
    logged = np.linalg.norm(trajectory.w, axis=1).max()
    hidden_turn = (peak - logged) * np.diff(trajectory.t).max()
    return peak if peak > _WELL_ABOVE * logged and hidden_turn > _NOTABLE_TURN else None


def _checked(times: ArrayLike) -> np.ndarray:
    try:
        given = np.asarray(times)
    except ValueError:  # lists of unequal lengths
        given = np.asarray(None)
    if given.dtype.kind not in "fiu" or given.ndim > 1 or not np.isfinite(given).all():
        raise InputError("times must be a finite number of seconds, or a flat list of them")
    return np.array(given, float, ndmin=1)


def _not_covered(trajectory: Trajectory, time: float) -> str:
    start, end = trajectory.t[[0, -1]]
    if start < time < end:
        return f"t = {time:.12g} s is in a gap between two segments, which is never bridged"
    return f"t = {time:.12g} s is outside the trajectory, which spans {start:.12g} to {end:.12g} s"


def _errors_without_a_row(trajectory: Trajectory, times: np.ndarray) -> tuple[float, float]:
    """By how much the attitude and rate of the rows around these times are missed, if every
    other row is left out. With all the rows a smooth motion is missed by far less, and one with
    corners by about as much. NaN if there is no telling.
    """
    t, q, w = trajectory.t, trajectory.q, trajectory.w
    before = np.searchsorted(t[1:-1], times)
    segment = np.searchsorted(trajectory.segment_starts, np.arange(len(t)), side="right")
    checked, attitude, rate = np.zeros(len(t), bool), np.zeros(len(t)), np.zeros(len(t))
    for first in (0, 1):
        kept = np.arange(first, len(t), 2)
        rows = np.setdiff1d(np.union1d(before, before + 1), kept)
        if not len(rows) or not len(kept):
            continue
        half = type(trajectory)(
            t[kept],
            None if q is None else q[kept],
            None if w is None else w[kept],
            segment_starts=tuple(np.flatnonzero(np.diff(segment[kept])) + 1),
        )
        found = sample(half, t[rows])
        rows, known = rows[found.covered], found.covered
        checked[rows] = True
        if q is not None and found.q is not None:
            attitude[rows] = rotations.angle_between(found.q[known], q[rows])
        if w is not None and found.w is not None:
            rate[rows] = np.linalg.norm(found.w[known] - w[rows], axis=1)
    if not (checked[before] | checked[before + 1]).all():
        return np.nan, np.nan
    return float(attitude.max()), float(rate.max())


def _doubts(trajectory: Trajectory, attitude_error: float, rate_error: float) -> Iterator[str]:
    if np.isnan(attitude_error):
        yield "two rows alone cannot show what happened between them"
    if attitude_error > _NOTABLE_ERROR:
        yield f"the attitude may be wrong by up to {attitude_error:.1e} rad"
    if trajectory.w is not None and rate_error > _NOTABLE_RATE_ERROR * np.abs(trajectory.w).max():
        yield f"the rate may be wrong by up to {rate_error:.1e} rad/s"
    if peak := missed_rate(trajectory):
        yield f"the body reached {peak:.4g} rad/s between rows, which no row shows"


def _columns_at(trajectory: Trajectory, times: np.ndarray) -> dict[str, np.ndarray]:
    columns = trajectory.columns
    found = {name: _column_at(trajectory, values, times) for name, values in columns.items()}
    for prefix in _ATTITUDES:
        names = [prefix + axis for axis in "wxyz"]
        if all(name in columns for name in names):
            q = np.column_stack([columns[name] for name in names])
            if np.allclose(np.linalg.norm(q, axis=1), 1):  # or they are a user's own numbers
                found.update(zip(names, _attitude_at(trajectory, q, times).T, strict=True))
    return found


def _attitude_at(trajectory: Trajectory, q: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A unit quaternion, with the sign of the row before it."""
    before = q[_row_before(trajectory.t, times)]
    if _stands_still(q):
        return before
    rows = type(trajectory)(trajectory.t, q, segment_starts=trajectory.segment_starts)
    found = sample(rows, times).q
    assert found is not None
    return found * np.copysign(1.0, (found * before).sum(axis=1, keepdims=True))


def _stands_still(values: np.ndarray) -> bool:
    is_same = (values[1:] == values[:-1]).all(axis=tuple(range(1, values.ndim)))
    return bool(2 * np.count_nonzero(is_same) >= len(values) - 1)


def _row_before(t: np.ndarray, times: np.ndarray) -> np.ndarray:
    nearly = times + 4 * np.spacing(np.abs(times))  # A row's own time may have been rounded.
    return np.maximum(np.searchsorted(t, nearly, side="right") - 1, 0)


def _column_at(trajectory: Trajectory, values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """As a rate is interpolated. One that mostly stands still, as a mode does, is held."""
    t = trajectory.t
    if _stands_still(values):
        return values[_row_before(t, times)]
    as_rates = np.outer(values, np.ones(3))
    found = sample(type(trajectory)(t, w=as_rates, segment_starts=trajectory.segment_starts), times)
    assert found.w is not None
    return found.w[:, 0]
