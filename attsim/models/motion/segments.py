"""Keyframes from a file of several segments, each of which is followed on its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.models.motion.motion import Samples

Curve = Callable[[np.ndarray, np.ndarray, np.ndarray], Samples]  # of key times, keys and times

_INSTANT = 1e-3  # s. Writers part segments by up to this much, so that no date comes twice.
_GAP = 1.5  # Rows are missing from a step that is this many times those beside it.
_SUDDEN = 2  # A turn is a jump if it is this many times as fast as those beside it.


class Seam(NamedTuple):
    """Where a segment begins.

    row: its first key.
    is_jump: the attitude jumps to that key. Otherwise it gets there at a steady rate.
    arrival: the last attitude of the segment before, if that ends at the very time of this key.
    """

    row: int
    is_jump: bool
    arrival: tuple[float, ...] = ()


def seams_of(t: np.ndarray, q: np.ndarray, starts: Sequence[int]) -> tuple[Seam, ...]:
    """Rows are numbered as they are once each time that comes twice has lost its first row."""
    before, steps = np.array(starts, int) - 1, np.diff(t)
    turns = rotations.multiply(rotations.conjugate(q[:-1]), q[1:])
    angles = 2 * np.arctan2(np.linalg.norm(turns[:, 1:], axis=1), abs(turns[:, 0]))
    rates = angles / np.where(steps > 0, steps, np.inf)

    def beside(values: np.ndarray) -> np.ndarray:
        inner = np.pad(values, 1)
        inner[before + 1] = 0
        return np.maximum(inner[before], inner[before + 2])

    is_short = steps[before] <= np.maximum(_INSTANT, _GAP * beside(steps))
    is_jump = is_short & (angles[before] > _SUDDEN * beside(rates) * steps[before])
    rows = np.cumsum(steps > 0)[before]
    return tuple(
        Seam(int(row), bool(jumps), tuple(q[last].tolist()) if steps[last] == 0 else ())
        for row, jumps, last in zip(rows, is_jump, before, strict=True)
    )


def keys_of(
    times: np.ndarray, attitudes: np.ndarray, seams: Sequence[Seam], number: int
) -> tuple[np.ndarray, np.ndarray]:
    """The times and attitudes of one segment."""
    first = seams[number - 1].row if number else 0
    end = seams[number] if number < len(seams) else Seam(len(times), False)
    if end.arrival:
        return times[first : end.row + 1], np.vstack([attitudes[first : end.row], end.arrival])
    return times[first : end.row], attitudes[first : end.row]


def by_segments(
    curve: Curve,
    times: np.ndarray,
    attitudes: np.ndarray,
    seams: Sequence[Seam],
    t: np.ndarray,
    bridges: bool,
) -> Samples:
    """A segment's last attitude is held until a jump, and with no `bridges` across gaps too."""
    attitudes, flat = rotations.continuous_signs(attitudes), np.ravel(t)
    q, w, a = (np.array(part) for part in rotations.slerp_motion(times, attitudes, flat))
    numbers = np.searchsorted(times[[seam.row for seam in seams]], flat, side="right")
    for number, rows in _groups(numbers):
        own_times, keys = keys_of(times, attitudes, seams, number)
        if bridges and number < len(seams) and not seams[number].is_jump:
            if len(keys) == 1:
                continue
            rows = rows[flat[rows] <= own_times[-1]]
        if rows.size:
            q[rows], w[rows], a[rows] = curve(own_times, keys, flat[rows])
    shape = np.shape(t)
    return q.reshape(*shape, 4), w.reshape(*shape, 3), a.reshape(*shape, 3)


def _groups(numbers: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    order = np.argsort(numbers, kind="stable")
    found, firsts = np.unique(numbers[order], return_index=True)
    return zip(found.tolist(), np.split(order, firsts[1:]), strict=False)
