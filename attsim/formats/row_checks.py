"""What the rows of every format must satisfy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.text import counted
from attsim.trajectory import Trajectory, keep_rows

# Rounding to two decimals moves a quaternion's length by at most 0.01, and R^T R by about 0.03.
_LENGTH_TOLERANCE = 0.01
_MATRIX_TOLERANCE = 0.03
_ROUND_OFF = 8 * np.finfo(float).eps


@dataclass(frozen=True)
class Places:
    """Where each row stands in its file."""

    path: Path
    numbers: np.ndarray
    word: str = "line"

    def of(self, row: int) -> str:
        return f"{self.word} {self.numbers[row]}"

    def refuse(self, faulty: np.ndarray, fault: Callable[[int], str]) -> None:
        """Raise for the first faulty row, if there is one."""
        if count := int(np.count_nonzero(faulty)):
            row = int(np.argmax(faulty))
            more = f" (the first of {count:,} such rows)" if count > 1 else ""
            raise InputError(f"{self.path}, {self.of(row)}: {fault(row)}{more}")


def unit_quaternions(q: np.ndarray, places: Places) -> np.ndarray:
    """Normalize rounded quaternions in place. Those that are unit to round-off keep their bits."""
    length = np.sqrt(np.einsum("ij,ij->i", q, q))
    excess = abs(length - 1)
    places.refuse(
        ~(excess <= _LENGTH_TOLERANCE),
        lambda row: f"the quaternion has length {length[row]:.6g}, which is far from unit length",
    )
    np.divide(q, length[:, None], out=q, where=(excess > _ROUND_OFF)[:, None])
    return q


def quaternions_from_matrices(entries: np.ndarray, places: Places) -> np.ndarray:
    """From (n, 9) rounded entries, row by row."""
    matrices = entries.reshape(-1, 3, 3)
    error = rotations.orthogonality_error(matrices)
    places.refuse(
        ~(error <= _MATRIX_TOLERANCE),
        lambda row: f"the matrix is not a rotation: |R^T R - I| is {error[row]:.3g}",
    )
    places.refuse(
        np.linalg.det(matrices) < 0, lambda _: "the matrix is a reflection: its determinant is -1"
    )
    q = rotations.quaternion_from_matrix(rotations.nearest_rotation(matrices))
    return rotations.continuous_signs(q)


def in_order(trajectory: Trajectory, places: Places, advice: str | None = None) -> Trajectory:
    """Check that values are finite and time advances, and drop exact repeats of a row.

    A segment may begin at the time when the one before it ends. `advice` is for a repeated time.
    """
    t = trajectory.t
    parts = [part for part in (t[:, None], trajectory.q, trajectory.w) if part is not None]
    for part in parts:
        places.refuse(~np.isfinite(part).all(axis=1), lambda _: "a value is not a finite number")
    step = np.diff(t, prepend=-np.inf)
    places.refuse(
        step < 0,
        lambda row: f"time runs backward, by {-step[row]:.9g} s from {places.of(row - 1)}",
    )
    repeated = step == 0
    repeated[list(trajectory.segment_starts)] = False
    rows = np.flatnonzero(repeated)
    if not rows.size:
        return trajectory
    differs = np.zeros(len(t), bool)
    for part in parts:
        differs[rows] |= (part[rows] != part[rows - 1]).any(axis=1)
    places.refuse(
        differs,
        lambda row: (
            f"the time repeats that of {places.of(row - 1)} with other values; "
            + (advice or "the stamps may need more digits")
        ),
    )
    note = f"dropped {counted(rows.size, 'repeated row')}, starting at {places.of(rows[0])}"
    return noted(keep_rows(trajectory, ~repeated), note)


def noted(trajectory: Trajectory, *notes: str) -> Trajectory:
    return replace(trajectory, notes=tuple(dict.fromkeys((*trajectory.notes, *notes))))


def euler_sequence(text: str) -> str | None:
    """`ZYX` for `321` or `zyx`; None for what is not a sequence."""
    sequence = text.upper().replace("-", "").translate(str.maketrans("123", "XYZ"))
    return sequence if sequence in rotations.EULER_SEQUENCES else None
