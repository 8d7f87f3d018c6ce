"""Finding the shift in time at which a reference fits a result best."""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.interpolation import sample, usual_interval
from attsim.trajectory import Trajectory

_STARTS = 3  # kept for each of the rows that are looked up in the result
_ITERATIONS = 8
_PROGRESS = 0.9  # A step that leaves more of the misfit than this is the last.
_LEAST_OVERLAP = 0.4  # of the rows that could overlap


def best_shift(result: Trajectory, reference: Trajectory) -> float | None:
    """Seconds to add to the reference's times. Among equally good shifts, the smallest."""
    if len(result) < 2:
        return None
    fits = [_refined(result, reference, start) for start in _starting_shifts(result, reference)]
    least = min(misfit for misfit, _ in fits)
    if not np.isfinite(least):
        return None
    return min((shift for misfit, shift in fits if misfit <= 2 * least + 1e-12), key=abs)


def _starting_shifts(result: Trajectory, reference: Trajectory) -> list[float]:
    """No shift, and those that put a row of the reference where the result looks most like it."""
    starts = [0.0]
    for row in (0, len(reference) // 2, -1):
        distance = np.zeros(len(result))
        if result.q is not None and reference.q is not None:
            distance += np.sqrt(np.abs(1 - (result.q @ reference.q[row]) ** 2))
        if result.w is not None and reference.w is not None:
            distance += np.linalg.norm(result.w - reference.w[row], axis=1) / _rate_scale(reference)
        padded = np.pad(distance, 1, constant_values=np.inf)
        dips = np.flatnonzero((distance < padded[:-2]) & (distance <= padded[2:]))
        shifts = result.t[dips] - reference.t[row]
        starts += shifts[np.argsort(distance[dips])[:_STARTS]].tolist()
    step = usual_interval(result.t) or 1.0
    return list({round(start / step): start for start in reversed(starts)}.values())


def _refined(result: Trajectory, reference: Trajectory, shift: float) -> tuple[float, float]:
    """Gauss-Newton steps from this shift. Gives the root mean square misfit, and the new shift."""
    nudge = 1e-3 * usual_interval(result.t)
    fewest = max(3, _LEAST_OVERLAP * np.sum(reference.t - reference.t[0] <= np.ptp(result.t)))
    best = np.inf, shift
    for _ in range(_ITERATIONS):
        misses = _misses(result, reference, shift)
        covered = misses[~np.isnan(misses).any(axis=1)]
        if len(covered) < fewest or not covered.size:
            break
        misfit, before = float(np.sqrt(np.mean(covered**2))), best[0]
        best = min(best, (misfit, shift))
        if misfit >= _PROGRESS * before:
            break
        slopes = (_misses(result, reference, shift + nudge) - misses) / nudge
        shift -= float(np.nansum(slopes * misses) / np.nansum(slopes**2))
    return best


def _misses(result: Trajectory, reference: Trajectory, shift: float) -> np.ndarray:
    """A row of signed, dimensionless errors for each row of the reference; NaN if not covered."""
    found = sample(result, reference.t + shift)
    parts = [np.empty((len(reference), 0))]
    if found.q is not None and reference.q is not None:
        between = rotations.multiply(rotations.conjugate(reference.q), found.q)
        parts.append(rotations.rotation_vector_from_quaternion(between))
    if found.w is not None and reference.w is not None:
        parts.append((found.w - reference.w) / _rate_scale(reference))
    return np.hstack(parts)


def _rate_scale(reference: Trajectory) -> float:
    return 1.0 if reference.w is None else float(np.abs(reference.w).max()) or 1.0
