"""From a rough guess to the whole log, a span at a time.

Once a run is a flip ahead of the log, no small change brings it nearer. So each fit takes only
the rows that the last one still follows, and makes the run follow further.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from attsim.analysis.fit.cost import Cost, forgiving, rejecting
from attsim.analysis.fit.descent import Estimate, descend
from attsim.analysis.fit.measurements import Measurements, robust_deviation, white_noise
from attsim.analysis.fit.mismatch import Mismatch, Slopes

_FEWEST_ROWS, _MOST_ROWS = 5, 700  # a longer span is thinned
_LOST = 0.5  # of the log's swing
_MOSTLY_LOST = 0.3  # of the rows
_WILD_ANGLE = 0.7  # rad
FINEST_NOISE = 1e-9  # against the log's size; the integration is no better
_REJECTED_BEYOND = 5.0  # deviations
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class Pace:
    """first: the first span's rows for each unknown. growth: the least and most of each next."""

    first: float
    growth: tuple[float, float]


BOLD, CAUTIOUS = Pace(2.0, (1.5, 50)), Pace(0.6, (1.15, 1.7))


def widen(
    mismatch: Mismatch, point: np.ndarray, pace: Pace, pull: np.ndarray
) -> Iterator[Estimate]:
    """Each span's fit. It ends early if a run fails or loses the log."""
    log, count = mismatch.log, 0
    noise = np.maximum(log.noise, 1e-2 * log.swing)
    while max(count, 1) < len(within := mismatch.rows_within(point)):
        least = max(
            int(count * pace.growth[0]), _FEWEST_ROWS, int(pace.first * len(point)), count + 1
        )
        most = max(int((count or least) * pace.growth[1]), least)
        if not (span := _followed(mismatch, point, within[:most], least, noise)):
            return
        noise = _levelled(np.maximum(noise, 1e-4 * log.size), log)
        # The loss starts wide enough for the rows that are new, and far from the run.
        width = 3 * max(1.0, (robust_deviation(span.residuals) / noise).max())
        fitted = descend(mismatch, span, Cost(noise, forgiving, width, pull), 1.0, most_steps=30)
        point, noise = fitted.point, robust_deviation(fitted.residuals)
        noise = np.maximum(noise, np.minimum(log.noise, 3 * noise))
        count = max(int(span.rows[-1] - within[0]) + 1, least)
        yield fitted
        if count > max(len(within) // 4, 6 * _FEWEST_ROWS) and not follows(log, fitted.residuals):
            return


def _followed(
    mismatch: Mismatch,
    point: np.ndarray,
    rows: np.ndarray,
    least: int,
    noise: np.ndarray,
) -> Estimate | None:
    """The rows up to where the run loses the log, but `least` of them in any case."""
    tried, count = _thinned(rows), least
    if slopes := mismatch.slopes(point, tried):
        lost = _is_lost(slopes.residuals, mismatch.log, noise) & (tried >= rows[0] + least)
        kept = int(lost.argmax()) if lost.any() else len(tried)
        if len(tried) == len(rows) or 2 * kept > len(tried):
            part = Slopes(slopes.residuals[:kept], slopes.jacobian[:, :kept])
            return Estimate(point, tried[:kept], part)
        count = max(tried[kept - 1] - rows[0] + 1, least)
    tried = _thinned(rows[:count])
    slopes = mismatch.slopes(point, tried)
    return Estimate(point, tried, slopes) if slopes else None


def polish(mismatch: Mismatch, start: Estimate, pull: np.ndarray) -> tuple[Estimate, Cost]:
    """The best fit to all the rows, with each column weighted by its own residuals."""
    estimate = start
    cost = cost_of(start.residuals, mismatch.log, pull)
    for _ in range(_MOST_ROUNDS):
        rows = mismatch.rows_within(estimate.point)
        if len(rows) > 1 and not np.array_equal(rows, estimate.rows):
            if not (slopes := mismatch.slopes(estimate.point, rows)):
                return Estimate(estimate.point, estimate.rows, estimate.slopes), cost
            estimate = Estimate(estimate.point, rows, slopes)
        steps = 100 if follows(mismatch.log, estimate.residuals) else 10
        estimate = descend(mismatch, estimate, cost, gain=1e-2, most_steps=steps)
        before, cost = cost, cost_of(estimate.residuals, mismatch.log, pull)
        if not estimate.converged or np.abs(np.log(before.noise / cost.noise)).max() < 0.25:
            break
    return estimate, cost


def follows(log: Measurements, residuals: np.ndarray) -> bool:
    """Whether a run stays near the log at all, however poor the model."""
    noise = np.minimum(white_noise(residuals), log.noise)
    is_wild = log.q is not None and robust_deviation(residuals[:, -3:]).max() > _WILD_ANGLE
    return not is_wild and _is_lost(residuals, log, noise).mean() < _MOSTLY_LOST


def _is_lost(residuals: np.ndarray, log: Measurements, noise: np.ndarray) -> np.ndarray:
    """For each row, whether the run is far from the log there and in the rows around it."""
    allowed = _LOST * log.swing + 4 * noise + 1e-6 * log.size
    return median_filter((np.abs(residuals) / allowed).max(axis=1), 3, mode="mirror") > 1


def cost_of(residuals: np.ndarray, log: Measurements, pull: np.ndarray) -> Cost:
    """The cost for a polish, which takes these residuals for the noise."""
    return Cost(_levelled(robust_deviation(residuals), log), rejecting, _REJECTED_BEYOND, pull)


def _levelled(noise: np.ndarray, log: Measurements) -> np.ndarray:
    """No axis counts far more than the others, or a fit could buy one at their expense."""
    channel = np.repeat(noise.reshape(-1, 3).max(axis=1), 3)
    return np.maximum(np.maximum(noise, channel / 3), FINEST_NOISE * log.size)


def _thinned(rows: np.ndarray) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).round().astype(int)]
