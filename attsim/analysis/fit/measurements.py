"""The log that a fit has to match, and what can be told from it alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim import rotations
from attsim.lazy import cached_property

_MEDIAN_TO_DEVIATION = 1.4826  # for normal noise, its standard deviation over its median size
_FIRST_ROWS = 6  # among which a starting value is looked for
_WILD_CHANGE = 10  # a change of this many times the median one leads to or from an outlier
_ROWS_PER_OUTLIER = 12  # the swing leaves out one in this many rows, at either extreme


def robust_deviation(values: np.ndarray) -> np.ndarray:
    """The standard deviation of each column about zero, which outliers hardly change."""
    middle = len(values) // 2
    return _MEDIAN_TO_DEVIATION * np.partition(np.abs(values), middle, axis=0)[middle]


def white_noise(values: np.ndarray) -> np.ndarray:
    """The standard deviation of the part of each column that is new in every row.

    A third difference removes nearly all of a smooth motion. Its weights are 1, -3, 3 and -1, so it
    multiplies the variance of white noise by 20.
    """
    if len(values) < 4:
        return robust_deviation(values)
    return robust_deviation(np.diff(values, 3, axis=0)) / np.sqrt(20)


def turn_between(q: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The rotation vector from `q` to `other`, in body axes, the short way round."""
    turn = rotations.multiply(rotations.conjugate(q), other)
    failed = ~np.isfinite(turn[..., 0])
    turn[failed] = 1.0
    vector = rotations.rotation_vector_from_quaternion(rotations.canonical(turn))
    vector[failed] = np.nan
    return vector


@dataclass(frozen=True, eq=False)
class Measurements:
    """t is in seconds of the run. A residual has three *columns* for each of the `channels`."""

    t: np.ndarray
    q: np.ndarray | None
    w: np.ndarray | None

    @property
    def channels(self) -> list[str]:
        parts = {"rate": self.w, "attitude": self.q}
        return [name for name, part in parts.items() if part is not None]

    def residuals(self, rows: np.ndarray, q: np.ndarray, w: np.ndarray) -> np.ndarray:
        """Runs less the log, (copies, rows, columns)."""
        parts = [] if self.w is None else [w - self.w[rows]]
        parts += [] if self.q is None else [turn_between(self.q[rows], q)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    @cached_property
    def _turns(self) -> np.ndarray:
        assert self.q is not None
        return turn_between(self.q[:-1], self.q[1:])

    @cached_property
    def _signals(self) -> np.ndarray:
        """The log as columns. The attitude is the sum of its turns, which has no jumps."""
        parts = [] if self.w is None else [self.w]
        parts += [] if self.q is None else [np.cumsum(np.vstack([np.zeros(3), self._turns]), 0)]
        return np.hstack(parts)

    @cached_property
    def size(self) -> np.ndarray:
        """The scale of each column: the log's typical rate, or one radian for an attitude."""
        rate = 0.0 if self.w is None else float(robust_deviation(self.w).max())
        return np.repeat([rate or 1.0 if name == "rate" else 1.0 for name in self.channels], 3)

    @cached_property
    def noise(self) -> np.ndarray:
        """Each column's white noise. It comes out too large if the rows are too far apart."""
        return white_noise(self._signals)

    @cached_property
    def swing(self) -> np.ndarray:
        """How far each column moves about. A run that is off by as much has lost the log."""
        ordered = np.sort(self._signals, axis=0)
        wild = len(ordered) // _ROWS_PER_OUTLIER
        swing = (ordered[-1 - wild] - ordered[wild]) / 2
        if self.q is not None:
            swing[-3:] = min(swing[-3:].max(), 1.0)
        return swing

    def start(self, first: int) -> dict[str, np.ndarray]:
        """A rough attitude and rate at a row, by the paths of their keys."""
        rows, found = slice(first, first + _FIRST_ROWS), {}
        if self.q is not None:
            found["initial.attitude"] = self.q[first + _first_sound(self._turns[rows])]
            rates = self._turns[rows] / np.diff(self.t)[rows, None]
        if self.w is not None:
            rates = self.w[rows]
        return found | {"initial.rate": rates[_first_sound(np.diff(rates, axis=0))]}


def _first_sound(changes: np.ndarray) -> int:
    """The first row that is no outlier, going by the changes from each row to the next."""
    sizes = np.linalg.norm(changes, axis=1)
    return (
        int(np.argmax(sizes <= _WILD_CHANGE * np.sort(sizes)[(len(sizes) - 1) // 2]))
        if len(sizes)
        else 0
    )
