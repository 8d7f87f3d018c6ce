"""Keeping a spline near its samples where their times are uneven.

Two stamps that fall close together turn a little noise into a steep slope, which a spline carries
far into the longer spans around them. Pieces are (..., spans, 4, 3), as in `piecewise`.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from attsim.text import counted

_UNEVEN = 2.5  # the ratio of two neighbouring spans
_SHORT, _UNEVEN_IF_SHORT = 20, 8.0  # A table of fewer rows is usually spaced unevenly on purpose.
_ALLOWED = 0.25  # of the range of the four nearest samples. A smooth peak takes an eighth.
_RINGING_SPANS = 12  # A spline's ringing falls by 3.7 a span, so by 1e7 over these.
_CALMED_SPANS = 3  # on each side of one that overshoots
_TRIED_AT = (0.2, 0.35, 0.5, 0.65, 0.8)  # the shares of a span at which its spline is looked at
_ROUND_OFF = 1e-9  # an overshoot below this share of the largest sample does not count


def restrained(
    times: np.ndarray, values: np.ndarray, pieces: np.ndarray, exempt: np.ndarray | bool = False
) -> np.ndarray:
    """Around each overshoot, the slopes become those of Fritsch and Butland's monotone cubic.

    The curve still passes through every sample, with no jump in slope.
    """
    calmed = _near(_overshoots(times, values, pieces, exempt), _CALMED_SPANS)
    if not calmed.any():
        return pieces
    spans = np.diff(times)[..., None]
    chords = np.diff(values, axis=-2) / spans
    _, slope, square, cube = np.moveaxis(pieces, -2, 0)
    end_slope = slope + spans * (2 * square + 3 * spans * cube)
    monotone = _monotone_slopes(spans, chords)
    at_knots = _padded(calmed, 1, 0) | _padded(calmed, 0, 1)
    first = np.where(at_knots[..., :-1, :], monotone[..., :-1, :], slope)
    last = np.where(at_knots[..., 1:, :], monotone[..., 1:, :], end_slope)
    terms = (3 * chords - 2 * first - last) / spans, (first + last - 2 * chords) / spans**2
    cubics = np.stack(np.broadcast_arrays(values[..., :-1, :], first, *terms), axis=-2)
    changed = at_knots[..., :-1, :] | at_knots[..., 1:, :]
    return np.where(changed[..., None, :], cubics, pieces)


def overshoot_notes(
    what: str,
    times: np.ndarray,
    values: np.ndarray,
    pieces: np.ndarray,
    exempt: np.ndarray | bool = False,
) -> list[str]:
    """What `restrained` does to these pieces of a single table."""
    spans = np.flatnonzero(_overshoots(times, values, pieces, exempt).any(axis=-1))
    if not spans.size:
        return []
    return [
        f"{what} has uneven times, and a spline would overshoot its samples in "
        f"{counted(spans.size, 'span')} from t = {times[spans[0]]:.9g} s, so the curve is monotone "
        "around those. If the samples were taken evenly and only stamped late, give the file's "
        "`interval`"
    ]


def has_uneven_times(times: np.ndarray) -> bool:
    return bool(_is_uneven(times).any())


def _is_uneven(times: np.ndarray) -> np.ndarray:
    """(..., spans, 1): whether a span is much longer or shorter than the one before it."""
    logs = np.log(np.diff(times))
    ratio = _UNEVEN if times.shape[-1] >= _SHORT else _UNEVEN_IF_SHORT
    return (np.abs(np.diff(logs, prepend=logs[..., :1])) > np.log(ratio))[..., None]


def _overshoots(
    times: np.ndarray, values: np.ndarray, pieces: np.ndarray, exempt: np.ndarray | bool
) -> np.ndarray:
    """(..., spans, 3): whether the spline overshoots there. Only uneven spacing is suspect."""
    suspect = _near(_is_uneven(times), _RINGING_SPANS) & ~np.asarray(exempt)[..., None]
    if not suspect.any():
        return suspect
    nearest = sliding_window_view(_padded(values, 1, 1, "edge"), 4, axis=-2)
    slack = _ALLOWED * np.ptp(nearest, axis=-1) + _ROUND_OFF * np.abs(values).max(
        axis=-2, keepdims=True
    )
    low, high = nearest[..., 1:3].min(axis=-1) - slack, nearest[..., 1:3].max(axis=-1) + slack
    outside = np.zeros(low.shape, bool)
    for share in _TRIED_AT:
        powers = (share * np.diff(times))[..., None, None] ** np.arange(4)[:, None]
        curve = (pieces * powers).sum(axis=-2)
        outside = outside | (curve < low) | (curve > high)
    return outside & suspect


def _monotone_slopes(spans: np.ndarray, chords: np.ndarray) -> np.ndarray:
    """At each sample, a harmonic mean of the chords on its two sides; zero at a peak."""
    before, after = (_padded(chords, *ends, "edge") for ends in ((1, 0), (0, 1)))
    earlier, later = (_padded(spans, *ends, "edge") for ends in ((1, 0), (0, 1)))
    weight = (earlier + 2 * later) / (3 * (earlier + later))
    is_monotone = before * after > 0
    divisor = np.where(is_monotone, weight * after + (1 - weight) * before, 1.0)
    return np.where(is_monotone, before * after / divisor, 0.0)


def _near(marked: np.ndarray, reach: int) -> np.ndarray:
    windows = sliding_window_view(_padded(marked, reach, reach), 2 * reach + 1, axis=-2)
    return np.asarray(windows.any(axis=-1))


def _padded(rows: np.ndarray, before: int, after: int, mode: str = "constant") -> np.ndarray:
    widths = [(0, 0)] * (rows.ndim - 2) + [(before, after), (0, 0)]
    return np.pad(rows, widths, mode)  # type: ignore[call-overload]
