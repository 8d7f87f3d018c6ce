"""Few enough rows to draw, with every peak kept.

Time is cut into buckets narrower than a pixel, and in each the rows with the least and the greatest
value of every quantity stay. What depends on all the rows, such as a count of whole turns, is
worked out first and carried along in extra columns.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from attsim import rotations
from attsim.trajectory import Trajectory, join, keep_rows
from attsim.views.data.between_rows import COARSE_TURN, TURNED, turns, unwrapped_euler
from attsim.views.data.phases import phase_starts

FULL_ROWS = 20_000  # A trajectory of up to this many rows keeps them all.
COARSE_ROWS = "coarse rows"  # A column: how many rows so far were too far from the one before.
TARGET = ("target_qw", "target_qx", "target_qy", "target_qz")
MOMENTUM = ("hx", "hy", "hz")
LVLH = ("lvlh_qw", "lvlh_qx", "lvlh_qy", "lvlh_qz")
LARGEST = 1e100  # Only a diverging run gets here, and the squares of its values would overflow.

_BUCKETS = 2048
_EVEN_ROWS = 16_384  # These stay as well, for playing the motion back.
_BATCH_ROWS = 100_000


class Thinner:
    """Takes the consecutive blocks of a run of any length, in bounded memory."""

    def __init__(self, *, sequence: str = "ZYX", axes: str = "intrinsic") -> None:
        self._euler = sequence, axes
        self._waiting: list[Trajectory] = []
        self._waiting_rows = 0
        self._kept: Trajectory | None = None

    def add(self, block: Trajectory) -> None:
        self._waiting.append(block)
        self._waiting_rows += len(block)
        if self._waiting_rows >= _BATCH_ROWS:
            self._absorb()

    def result(self) -> Trajectory:
        """The rows kept so far. The first and the last are among them."""
        if self._waiting:
            self._absorb()
        return Trajectory(np.empty(0)) if self._kept is None else self._kept

    def _absorb(self) -> None:
        block = _drawable(join(self._waiting))
        self._waiting, self._waiting_rows = [], 0
        if self._kept is None or not len(self._kept):
            whole = _with_running_columns(block, *self._euler)
        else:
            whole = _continued(self._kept, block, *self._euler)
        self._kept = keep_rows(whole, _rows_to_keep(whole)) if len(whole) > FULL_ROWS else whole


def thin(trajectory: Trajectory, *, sequence: str = "ZYX", axes: str = "intrinsic") -> Trajectory:
    """A trajectory ready to draw. One that has been thinned before comes back as it is."""
    if TURNED in trajectory.columns:
        return trajectory
    thinner = Thinner(sequence=sequence, axes=axes)
    thinner.add(trajectory)
    return thinner.result()


def peak_rows(t: np.ndarray, series: Sequence[np.ndarray], buckets: int = _BUCKETS) -> np.ndarray:
    """The first and last rows, and those at which a series is least or greatest in its bucket."""
    starts = even_rows(t, buckets)
    sizes = np.diff(starts, append=len(t))
    keep = np.zeros(len(t), bool)
    keep[[0, -1]] = True
    for values in series:
        for extreme in (np.fmin, np.fmax):
            hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), sizes))
            first_hits = np.searchsorted(hits, starts)
            keep[hits[first_hits[first_hits < len(hits)]]] = True
    return np.flatnonzero(keep)


def even_rows(t: np.ndarray, buckets: int) -> np.ndarray:
    """The first row of each bucket. There are at most so many, and at least half as many.

    Their width is a power of two, so as a run grows they merge and never split.
    """
    _, exponent = np.frexp(np.ptp(t) / buckets)
    bucket = np.floor(np.ldexp(t - t[0], -exponent))
    return np.flatnonzero(np.diff(bucket, prepend=-1))


def stacked(trajectory: Trajectory, names: Sequence[str]) -> np.ndarray | None:
    """(n, len(names)) these columns side by side, or None if one is missing."""
    if not all(name in trajectory.columns for name in names):
        return None
    return np.column_stack([trajectory.columns[name] for name in names])


def euler_columns(frame: str, sequence: str, axes: str) -> list[str]:
    """The names of the columns of unwrapped Euler angles, relative to `world` or `lvlh`."""
    return [f"{frame} {axes} {sequence} angle {number}" for number in (1, 2, 3)]


def _drawable(block: Trajectory) -> Trajectory:
    """Without the rows in which a failing run has overflowed."""
    good = np.isfinite(block.t)
    for values in (block.q, block.w):
        if values is not None:
            good &= (np.abs(values) < LARGEST).all(axis=1)
    return block if good.all() else keep_rows(block, np.flatnonzero(good))


def _with_running_columns(block: Trajectory, sequence: str, axes: str) -> Trajectory:
    if not len(block) or (block.q is None and block.w is None):
        return block
    angle = np.concatenate([[0.0], turns(block)])
    running = {TURNED: np.cumsum(angle), COARSE_ROWS: np.cumsum(angle > COARSE_TURN, dtype=float)}
    for frame, q in (("world", block.q), ("lvlh", stacked(block, LVLH))):
        if q is not None:
            angles = unwrapped_euler(replace(block, q=q), sequence, axes)
            running.update(zip(euler_columns(frame, sequence, axes), angles.T, strict=True))
    q = None if block.q is None else rotations.continuous_signs(block.q)
    return replace(block, q=q, columns={**block.columns, **running})


def _continued(kept: Trajectory, block: Trajectory, sequence: str, axes: str) -> Trajectory:
    """The kept rows and then the block, whose running columns go on from the last kept row."""
    last = keep_rows(kept, np.array([len(kept) - 1]))
    bare = replace(last, columns={name: last.columns[name] for name in block.columns})
    more = _with_running_columns(join([bare, block]), sequence, axes)
    for name in more.columns.keys() - block.columns.keys():
        values = more.columns[name]
        values += last.columns[name][0] - values[0]
    return join([kept, keep_rows(more, np.arange(1, len(more)))])


def _rows_to_keep(whole: Trajectory) -> np.ndarray:
    starts = np.array(whole.segment_starts, int)
    peaks = peak_rows(whole.t, list(_quantities(whole)))
    starts = np.concatenate([starts, phase_starts(whole)[:_EVEN_ROWS]])
    rows = np.concatenate([peaks, even_rows(whole.t, _EVEN_ROWS), starts, starts[starts > 0] - 1])
    return np.unique(rows)


def _quantities(whole: Trajectory) -> Iterator[np.ndarray]:
    """Every column, and what the plots derive from several of them."""
    columns = whole.columns
    yield from (columns[name] for name in columns if name not in (TURNED, COARSE_ROWS))
    if whole.q is not None:
        yield from whole.q.T
    if whole.w is not None:
        yield from whole.w.T
        yield np.linalg.norm(whole.w, axis=1)
    if (energies := stacked(whole, ("energy", "potential"))) is not None:
        yield energies.sum(axis=1)
    if (h := stacked(whole, MOMENTUM)) is not None:
        yield np.hypot.reduce(h, axis=1)
        yield np.hypot.reduce(h - h[0], axis=1)
