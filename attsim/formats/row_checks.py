"""What the rows of every format must satisfy, and what becomes of those that do not."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.formats.input_file import DROP_ADVICE, BadRow, InputFile
from attsim.text import counted
from attsim.trajectory import Trajectory, keep_rows, segment_numbers

# Rounding to two decimals moves a quaternion's length by at most 0.01, and R^T R by about 0.03.
LENGTH_TOLERANCE = 0.01
MATRIX_TOLERANCE = 0.03
_ROUND_OFF = 8 * np.finfo(float).eps

NOT_A_NUMBER = "a value that is missing or not a number"
WRONG_WIDTH = "too few or too many values"
_BACKWARD = "a time that runs backward"
_REPEATED = "a repeated time"


class Places:
    """Where each row stands in its file, and which rows are faulty.

    A fault is raised at once, unless the options put it off. Then `sound_rows` leaves the row out.
    """

    def __init__(self, source: InputFile, word: str = "line") -> None:
        self.source, self.word = source, word
        self.numbers = array("q")
        self.faults: dict[int, tuple[str, str]] = {}  # by row: the cause and the message

    def of(self, row: int) -> str:
        return f"{self.word} {self.numbers[row]}"

    def reject(self, row: int, cause: str, fault: str, advice: str = DROP_ADVICE) -> None:
        if not self.source.options.puts_off_faults:
            raise InputError(f"{self.source.path}, {self.of(row)}: {fault}{advice}")
        self.faults.setdefault(row, (cause, fault))

    def reject_each(self, faulty: np.ndarray, cause: str, fault: Callable[[int], str]) -> None:
        rows = np.flatnonzero(faulty).tolist()
        more = f" (the first of {len(rows):,} such rows)" * (len(rows) > 1)
        for row in rows:
            self.reject(row, cause, fault(row), more + DROP_ADVICE * (len(rows) < len(faulty)))

    def keep(self, kept: np.ndarray) -> None:
        """Forget the other rows. No faulty row may be among them."""
        moved = np.cumsum(kept) - 1
        self.numbers = array("q", np.frombuffer(self.numbers, np.int64)[kept].tobytes())
        self.faults = {int(moved[row]): fault for row, fault in self.faults.items()}

    def add_row(self, line: int, values: array, width: int, read: Callable[[], list]) -> None:
        """Append to `values` the `width` numbers that `read` gives, or NaN if it cannot."""
        self.numbers.append(line)
        try:
            values.extend(read())
        except InputError as error:
            cause = WRONG_WIDTH if isinstance(error, WrongWidth) else NOT_A_NUMBER
            self.reject(len(self.numbers) - 1, cause, str(error))
            values.extend([np.nan] * width)


class WrongWidth(InputError):
    """A row with more or fewer values than its kind has."""


def unit_quaternions(q: np.ndarray, places: Places) -> np.ndarray:
    """Normalize rounded quaternions in place. Those that are unit to round-off keep their bits."""
    length = np.sqrt(np.einsum("ij,ij->i", q, q))
    excess = abs(length - 1)
    faulty = ~(excess <= LENGTH_TOLERANCE)
    places.reject_each(
        faulty,
        "a quaternion far from unit length",
        lambda row: f"the quaternion has length {length[row]:.6g}, which is far from unit length",
    )
    np.divide(q, length[:, None], out=q, where=(excess > _ROUND_OFF)[:, None])
    q[faulty] = 1, 0, 0, 0
    return q


def quaternions_from_matrices(entries: np.ndarray, places: Places) -> np.ndarray:
    """From (n, 9) rounded entries, row by row."""
    matrices, cause = entries.reshape(-1, 3, 3), "a matrix that is no rotation"
    error = rotations.orthogonality_error(matrices)
    skewed = ~(error <= MATRIX_TOLERANCE)
    places.reject_each(
        skewed, cause, lambda row: f"the matrix is not a rotation: |R^T R - I| is {error[row]:.3g}"
    )
    mirrored = np.linalg.det(matrices) < 0
    places.reject_each(
        mirrored, cause, lambda _: "the matrix is a reflection: its determinant is -1"
    )
    matrices = np.where((skewed | mirrored)[:, None, None], np.eye(3), matrices)
    q = rotations.quaternion_from_matrix(rotations.nearest_rotation(matrices))
    return rotations.continuous_signs(q)


def quaternions_from_euler(angles: np.ndarray, sequence: str, axes: str) -> np.ndarray:
    """A faulty row's NaN must not spread to the signs of the rows after it."""
    q = rotations.quaternion_from_euler(np.nan_to_num(angles), sequence, axes)
    return rotations.continuous_signs(q)


def evenly_spaced(counts: np.ndarray, interval: Fraction) -> np.ndarray:
    """The times of so many intervals, each rounded only once where the interval is plain."""
    if max(interval.numerator, interval.denominator) > 2**53:
        return counts * float(interval)
    return counts * float(interval.numerator) / float(interval.denominator)


def respaced(t: np.ndarray, interval: Fraction | None) -> np.ndarray:
    """A copy of the times; or, with an interval, times that far apart from the first."""
    if interval is None:
        return t.copy()
    return np.nan_to_num(t[0]) + evenly_spaced(np.arange(len(t)), interval)


def sound_rows(trajectory: Trajectory, places: Places, advice: str | None = None) -> Trajectory:
    """Check that values are finite and time advances. Drop faulty rows, and exact repeats.

    A segment may begin at the time when the one before it ends. `advice` is for a repeated time.
    """
    parts = [x for x in (trajectory.t[:, None], trajectory.q, trajectory.w) if x is not None]
    for part in parts:
        faulty = ~np.isfinite(part).all(axis=1)
        places.reject_each(faulty, NOT_A_NUMBER, lambda _: "a value is not a finite number")
    kept = np.ones(len(trajectory), bool)
    kept[list(places.faults)] = False
    rows, t, segments = np.flatnonzero(kept), trajectory.t, segment_numbers(trajectory)
    stalled = (np.diff(t[rows]) == 0) & (np.diff(segments[rows]) == 0)
    repeats, before = rows[1:][stalled], rows[:-1][stalled]
    for part in parts:
        same = (part[repeats] == part[before]).all(axis=1)
        repeats, before = repeats[same], before[same]
    kept[repeats] = False
    _reject_disorder(t, segments, np.flatnonzero(kept), places, advice)
    kept[list(places.faults)] = False
    _record_faults(t, kept, places)
    if kept.all():
        return trajectory
    trajectory = keep_rows(trajectory, kept)
    if not repeats.size:
        return trajectory
    note = f"dropped {counted(repeats.size, 'repeated row')}, starting at {places.of(repeats[0])}"
    return noted(trajectory, note)


def _reject_disorder(
    t: np.ndarray, segments: np.ndarray, rows: np.ndarray, places: Places, advice: str | None
) -> None:
    step = np.diff(t[rows])
    stuck = (step < 0) | ((step == 0) & (np.diff(segments[rows]) == 0))
    if not stuck.any():
        return

    def reject(row: int, other: int, way_on: str = "") -> None:
        if t[row] == t[other]:
            fault = f"the time repeats that of {places.of(other)} with other values"
            places.reject(row, _REPEATED, fault + f"; {advice}" * bool(advice), way_on)
        else:
            way = "runs backward" if t[row] < t[other] else "jumps ahead"
            fault = f"time {way}, by {abs(t[row] - t[other]):.9g} s from {places.of(other)}"
            places.reject(row, _BACKWARD, fault, way_on)

    if not places.source.options.puts_off_faults:
        first, count = int(np.argmax(stuck)), int(stuck.sum())
        more = f" (the first of {count:,} such rows)" * (count > 1)
        reject(rows[first + 1], rows[first], more + (DROP_ADVICE if advice else _way_on(step)))
    rising = rows[_longest_rise(list(zip(t[rows].tolist(), segments[rows].tolist(), strict=True)))]
    strays = np.setdiff1d(rows, rising)
    for row, after in zip(strays.tolist(), np.searchsorted(rising, strays).tolist(), strict=True):
        reject(row, rising[max(after - 1, 0)])


def _way_on(step: np.ndarray) -> str:
    """Where dropping the rows that are out of order would lose many, there is a better way."""
    if len(step) < 10:
        return DROP_ADVICE
    if (step <= 0).all():
        return (
            "; sort the rows, with the earliest first"
            if step.any()
            else "; pass --interval 0.02, or whatever their spacing is"
        )
    if (step >= 0).all() and 5 * (step == 0).sum() > len(step):
        return f"; if the stamps only lack digits, pass --interval {step.mean():.4g}{DROP_ADVICE}"
    usual, jump = np.median(step[step > 0]), step.argmin()
    beside = step[max(jump - 1, 0) : jump + 2]  # One wild stamp jumps there and back.
    if beside.sum() < -usual * len(step) / 10:
        return f"; if the clock starts again, pass --interval {usual:.4g}{DROP_ADVICE}"
    return DROP_ADVICE


def _longest_rise(keys: list[tuple[float, int]]) -> list[int]:
    """The most rows that are in order, so one wild stamp costs one row. Earlier rows win ties."""
    lengths: list[int] = []  # of the longest rise that starts at each row, from the last row
    heads: list[tuple[float, int]] = []
    for time, segment in reversed(keys):
        place = bisect_left(heads, (-time, -segment))
        heads[place : place + 1] = [(-time, -segment)]
        lengths.append(place + 1)
    chosen: list[int] = []
    for row, length in enumerate(reversed(lengths)):
        if length == len(heads) - len(chosen) and (not chosen or keys[row] > keys[chosen[-1]]):
            chosen.append(row)
    return chosen


def _record_faults(t: np.ndarray, kept: np.ndarray, places: Places) -> None:
    """A row whose own time is missing or wrong lies somewhere between its sound neighbours."""
    sound = np.flatnonzero(kept)
    edges = np.concatenate([[-np.inf], t[sound], [np.inf]])
    for row, (cause, fault) in sorted(places.faults.items()):
        if not sound.size:
            raise InputError(f"{places.source.path}, {places.of(row)}: {fault}; no row is sound")
        earliest = latest = t[row]
        if cause == _BACKWARD or not np.isfinite(earliest):
            after = np.searchsorted(sound, row)
            earliest, latest = edges[after], edges[after + 1]
        places.source.bad_rows.append(BadRow(places.of(row), cause, fault, earliest, latest))


def noted(trajectory: Trajectory, *notes: str) -> Trajectory:
    return replace(trajectory, notes=tuple(dict.fromkeys((*trajectory.notes, *notes))))


def euler_sequence(text: str) -> str | None:
    """`ZYX` for `321` or `zyx`; None for what is not a sequence."""
    sequence = text.upper().replace("-", "").translate(str.maketrans("123", "XYZ"))
    return sequence if sequence in rotations.EULER_SEQUENCES else None
