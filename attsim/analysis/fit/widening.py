"""From a rough guess to a fit of the whole log, by fitting longer and longer spans of it.

A run from a rough guess soon gets out of phase with the log. Once it is a whole flip ahead, no
small change of the unknowns brings it nearer, and a descent over all the rows would end in a false
minimum. So each fit takes only the rows that the last fit's run still follows. That improves the
unknowns, so that the next run follows the log further.

The log's `size`, `swing` and `noise`, by which residuals are judged here, are defined in
`measurements`. The constants are our own choices. Bolder ones need fewer runs, and lose the log
more often.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from attsim.analysis.fit.cost import Cost, forgiving, rejecting
from attsim.analysis.fit.descent import Estimate, descend
from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.mismatch import Mismatch, Slopes

# The rows in a span. A longer span is thinned evenly, since it only has to lead to the next.
_FEWEST_ROWS, _MOST_ROWS = 5, 700

# A run has lost the log at a row where it is off by more than the sum of these.
_LOST = 0.5  # times the log's swing
_LOST_NOISES = 4  # times the noise
_LOST_FLOOR = 1e-6  # times the log's size, for a column that has neither swing nor noise
_MEDIAN_ROWS = 3  # a median over this many rows keeps one outlier from counting as lost
# A run does not follow the log at all if either of these is exceeded.
_MOSTLY_LOST = 0.3  # the share of the rows at which it is lost
_WILD_ANGLE = 0.7  # rad: its typical error in attitude, about any axis
# Short spans are not judged so. An attempt is given up only once its span has this many rows, and
# is more than one of this many parts of the log.
_ROWS_TO_JUDGE, _PARTS_TO_JUDGE = 6 * _FEWEST_ROWS, 4

# The noise that is assumed. A column's weight is one over it, so it must not be too small.
_FIRST_NOISE = 1e-2  # the least for the first span, as a share of the log's swing
_SPAN_NOISE = 1e-4  # the least for any span, as a share of the log's size
FINEST_NOISE = 1e-9  # the least in the end, likewise. The integration is no more accurate.
# A fit to a few rows absorbs part of their noise. So the log's own noise is believed over the
# residuals, up to this many times their size.
_MOST_ABSORBED = 3
_MOSTLY_MODEL = 2.0  # residuals of this many times their white part are mostly the model's error
_MOST_AXIS_RATIO = 3  # between the noises of the three axes of a rate or an attitude

# The fit to a span is rough: it ends when a step would gain less than 1 in chi-square.
_SPAN_GAIN, _SPAN_STEPS = 1.0, 30
_SPAN_WIDTH = 3  # of its loss, in standard deviations of the noise or of larger residuals

# The polish ends within about a tenth of a standard deviation of the minimum.
_POLISH_GAIN = 1e-2
_POLISH_STEPS, _STEPS_IF_LOST = 100, 10
_REJECTED_BEYOND = 5.0  # the width of its loss, in standard deviations of the noise
_MOST_OVERSTATED = 2.0  # a stated noise is believed up to this many times the residuals
_MOST_ROUNDS = 12  # of fitting, and then estimating the noise anew
_NOISE_SETTLED = 0.25  # the rounds end when no column's noise changes its logarithm by this much


@dataclass(frozen=True)
class Pace:
    """How quickly the span grows.

    first: the rows in the first span, for each unknown.
    growth: the least and the greatest factor from one span's length to the next. Between them, a
        span ends where the run loses the log.
    """

    first: float
    growth: tuple[float, float]


BOLD, CAUTIOUS = Pace(2.0, (1.5, 50)), Pace(0.6, (1.15, 1.7))


def widen(
    mismatch: Mismatch, point: np.ndarray, pace: Pace, pull: np.ndarray
) -> Iterator[Estimate]:
    """Yields the fit to each span in turn. It ends early if a run fails or loses the log."""
    log, count = mismatch.log, 0
    noise = np.maximum(log.noise, _FIRST_NOISE * log.swing)
    while max(count, 1) < len(within := mismatch.rows_within(point)):
        least = max(
            int(count * pace.growth[0]), _FEWEST_ROWS, int(pace.first * len(point)), count + 1
        )
        most = max(int((count or least) * pace.growth[1]), least)
        if not (span := _followed(mismatch, point, within[:most], least, noise)):
            return
        noise = _levelled(np.maximum(noise, _SPAN_NOISE * log.size), log)
        # The loss starts wide enough for the rows that are new, and far from the run.
        width = _SPAN_WIDTH * max(1.0, (log.deviation(span.residuals, span.rows) / noise).max())
        fitted = descend(
            mismatch, span, Cost(noise, forgiving, width, pull, log), _SPAN_GAIN, _SPAN_STEPS
        )
        point, noise = fitted.point, log.deviation(fitted.residuals, fitted.rows)
        noise = np.maximum(noise, np.minimum(log.noise, _MOST_ABSORBED * noise))
        count = max(int(span.rows[-1] - within[0]) + 1, least)
        yield fitted
        is_long = count > max(len(within) // _PARTS_TO_JUDGE, _ROWS_TO_JUDGE)
        if is_long and not follows(log, fitted):
            return


def _followed(
    mismatch: Mismatch,
    point: np.ndarray,
    rows: np.ndarray,
    least: int,
    noise: np.ndarray,
) -> Estimate | None:
    """The next span: the rows up to where the run loses the log, but `least` in any case."""
    tried, count = _thinned(rows), least
    if slopes := mismatch.slopes(point, tried):
        lost = _is_lost(slopes.residuals, mismatch.log, noise) & (tried >= rows[0] + least)
        kept = int(lost.argmax()) if lost.any() else len(tried)
        if len(tried) == len(rows) or 2 * kept > len(tried):
            part = Slopes(slopes.residuals[:kept], slopes.jacobian[:, :kept])
            return Estimate(point, tried[:kept], part)
        # Too few of the thinned rows are left. Thin the shorter span anew, and run it again.
        count = max(tried[kept - 1] - rows[0] + 1, least)
    tried = _thinned(rows[:count])
    slopes = mismatch.slopes(point, tried)
    return Estimate(point, tried, slopes) if slopes else None


def polish(mismatch: Mismatch, start: Estimate, pull: np.ndarray) -> tuple[Estimate, Cost]:
    """The best fit to all the rows, and the cost that it is judged by.

    Each column is weighted by the size of its own residuals. Those depend on the fit, so fitting
    and weighting take turns until the weights settle.
    """
    estimate = start
    cost = cost_of(start.residuals, start.rows, mismatch.log, pull)
    for _ in range(_MOST_ROUNDS):
        rows = mismatch.rows_within(estimate.point)
        if len(rows) > 1 and not np.array_equal(rows, estimate.rows):
            if not (slopes := mismatch.slopes(estimate.point, rows)):
                return Estimate(estimate.point, estimate.rows, estimate.slopes), cost
            estimate = Estimate(estimate.point, rows, slopes)
        steps = _POLISH_STEPS if follows(mismatch.log, estimate) else _STEPS_IF_LOST
        estimate = descend(mismatch, estimate, cost, gain=_POLISH_GAIN, most_steps=steps)
        before, cost = cost, cost_of(estimate.residuals, estimate.rows, mismatch.log, pull)
        if (
            not estimate.converged
            or np.abs(np.log(before.noise / cost.noise)).max() < _NOISE_SETTLED
        ):
            break
    return estimate, cost


def follows(log: Measurements, estimate: Estimate) -> bool:
    """Whether a run stays near the log at all, however poor the model."""
    residuals, rows = estimate.residuals, estimate.rows
    noise = np.minimum(log.white(residuals, rows), log.noise)
    is_wild = log.q is not None and log.deviation(residuals, rows)[-3:].max() > _WILD_ANGLE
    return not is_wild and _is_lost(residuals, log, noise).mean() < _MOSTLY_LOST


def _is_lost(residuals: np.ndarray, log: Measurements, noise: np.ndarray) -> np.ndarray:
    """For each row, whether the run is far from the log there and in the rows around it."""
    allowed = _LOST * log.swing + _LOST_NOISES * noise + _LOST_FLOOR * log.size
    return median_filter((np.abs(residuals) / allowed).max(axis=1), _MEDIAN_ROWS, mode="mirror") > 1


def cost_of(residuals: np.ndarray, rows: np.ndarray, log: Measurements, pull: np.ndarray) -> Cost:
    """The cost for a polish, which takes these residuals for the noise."""
    noise = _levelled(_noise_of(residuals, rows, log), log)
    weighing = log.weighing(noise)
    # A stated noise sets the weights. If it is too small, that must not make outliers of all rows.
    excess = float((noise / weighing).max())
    width = _REJECTED_BEYOND * max(1.0, excess)
    # If all are too large, only their ratios are kept. The pull would otherwise outweigh the log.
    weighing *= min(1.0, _MOST_OVERSTATED * excess)
    return Cost(weighing, rejecting, width, pull, log)


def _noise_of(residuals: np.ndarray, rows: np.ndarray, log: Measurements) -> np.ndarray:
    """Each column's own, except in a measurement whose residuals are mostly the model's error.

    That error belongs to no one column. A sensor's free offset and mounting can move it to
    whichever weighs least, so the columns are made to weigh alike.
    """
    noise = log.deviation(residuals, rows)
    if log.series:
        white = log.white(residuals, rows)
        for columns in (channel.columns for channel in log.channels if channel.kind == "formula"):
            if np.linalg.norm(noise[columns]) > _MOSTLY_MODEL * np.linalg.norm(white[columns]):
                noise[columns] = np.sqrt(np.mean(noise[columns] ** 2))
    return noise


def _levelled(noise: np.ndarray, log: Measurements) -> np.ndarray:
    """Raises each column's noise toward that of its channel's noisiest axis.

    If one axis weighed far more than the others, a fit could match it at their expense, and so make
    its weight greater still.
    """
    channel = log.per_channel(np.maximum, noise)
    return np.maximum(np.maximum(noise, channel / _MOST_AXIS_RATIO), FINEST_NOISE * log.size)


def _thinned(rows: np.ndarray) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).round().astype(int)]
