"""What a file's times show of a clock that was misread, or was set while it ran."""

from __future__ import annotations

import numpy as np

from attsim.formats.time.dates import DAY
from attsim.trajectory import Trajectory

_YEAR = 365.25 * DAY
_JUMP = 1e4  # A step of over a day is a jump if it is this many times the usual one.
_FEWEST_STEPS = 3  # for one of them to be usual
_EVEN = 3  # Steps within this factor of the usual one are ordinary.


def clock_notes(trajectory: Trajectory) -> list[str]:
    t = trajectory.t
    steps = np.diff(t)
    if len(steps) < _FEWEST_STEPS or steps.max() < 40:  # the least jump, from 59 to 100
        return []
    usual = float(np.median(steps))
    if trajectory.epoch_ns is None and _is_hhmmss(t, usual):
        return [
            "read the times as seconds, but they skip from 59 to 100 as hours, minutes and "
            "seconds do; if they are those, pass --unit t=hhmmss"
        ]
    steps[[row - 1 for row in trajectory.segment_starts]] = 0  # Such a gap is declared.
    row = int(steps.argmax())
    jump, beside = steps[row], np.append(steps[max(row - 1, 0) : row], steps[row + 1 : row + 2])
    if jump <= max(DAY, _JUMP * usual, _JUMP * beside.min()):
        return []
    size = f"{jump / _YEAR:.3g} years" if jump > _YEAR else f"{jump / DAY:.3g} days"
    return [
        f"the time jumps by {size}, {t[row] - t[0]:.6g} s after the first row; if the clock was "
        f"set there, pass --interval {usual:.4g}"
    ]


def _is_hhmmss(t: np.ndarray, usual: float) -> bool:
    """Whether all could be times of day, which then pass each minute's end in an ordinary step."""
    hours, minutes, seconds = t // 10_000, t // 100 % 100, t % 100
    if t[0] < 0 or hours.max() > 23 or minutes.max() > 59 or seconds.max() >= 60:
        return False
    across = np.diff(3600 * hours + 60 * minutes + seconds)[np.diff(t // 100) > 0]
    return bool(across.size and usual < 40 and np.median(across) < _EVEN * usual)
