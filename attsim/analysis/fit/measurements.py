"""The log that a fit has to match, and what can be told from it alone.

A *channel* is one measured quantity: the reference's rate, its attitude, or some columns of a file
that a formula should match. The log has a row for each time at which any channel has a value, and
the channels' columns side by side. A residual is exactly zero where the log has no value.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from attsim import rotations
from attsim.lazy import cached_property
from attsim.models.formulas.syntax import Written

_MEDIAN_TO_DEVIATION = 1.4826  # for normal noise, its standard deviation over its median size
_FIRST_ROWS = 6  # among which a starting value is looked for
_WILD_CHANGE = 10  # a change of this many times the median one leads to or from an outlier
_ROWS_PER_OUTLIER = 12  # the swing leaves out one in this many rows, at either extreme
# A *filler* is a column's only value that is this many times this quantile of its channel's sizes.
_FILLER, _BELOW_FILLERS = 20.0, 0.7
# A column's readings are *at rest* in a row if a neighbour has the same zero or extreme value.
_FEWEST_MOVING = 8  # rows that are not, from which alone the column's noise can be told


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
class Series:
    """Measured `values` (rows, n) in SI, NaN where there is none, and the formula for them.

    unit: the SI unit, or "" if it is not known. labels: a name for each column.
    given_noise: the standard deviation of each column, if the user has stated it.
    """

    name: str
    formula: Written
    values: np.ndarray
    unit: str
    labels: tuple[str, ...]
    given_noise: np.ndarray | None = None
    reads_attitude: bool = False
    reads_rate: bool = False


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    columns: slice
    unit: str
    kind: Literal["rate", "attitude", "formula"]
    given_noise: np.ndarray | None = None
    reads_attitude: bool = False

    @property
    def width(self) -> int:
        return int(self.columns.stop - self.columns.start)


@dataclass(frozen=True, eq=False)
class Measurements:
    """t is in seconds of the run. q and w are the reference's, and NaN in rows that it lacks."""

    t: np.ndarray
    q: np.ndarray | None
    w: np.ndarray | None
    series: tuple[Series, ...] = ()

    @cached_property
    def channels(self) -> list[Channel]:
        """The rate comes first, and the attitude last."""
        found = [] if self.w is None else [Channel("rate", slice(0, 3), "rad/s", "rate")]
        end = 3 * len(found)
        for each in self.series:
            columns = slice(end, end := end + each.values.shape[1])
            noise, turns = each.given_noise, each.reads_attitude
            found.append(Channel(each.name, columns, each.unit, "formula", noise, turns))
        if self.q is not None:
            found.append(Channel("attitude", slice(end, end + 3), "rad", "attitude", None, True))
        return found

    @cached_property
    def membership(self) -> np.ndarray:
        """(columns, channels): 1 where the column is of the channel, and otherwise 0."""
        return np.repeat(np.eye(len(self.channels)), [each.width for each in self.channels], axis=0)

    @property
    def formulas(self) -> tuple[Written, ...]:
        return tuple(each.formula for each in self.series)

    @cached_property
    def values(self) -> np.ndarray:
        """The log as columns. The attitude is the sum of its turns, which has no jumps."""
        parts = [] if self.w is None else [self.w]
        parts += [each.values for each in self.series]
        if self.q is not None:
            turned = np.full((len(self.t), 3), np.nan)
            turned[self._reference_rows] = np.cumsum(np.vstack([np.zeros(3), self._turns]), 0)
            parts.append(turned)
        return np.hstack(parts)

    @cached_property
    def present(self) -> np.ndarray:
        return np.isfinite(self.values)

    @cached_property
    def has_gaps(self) -> bool:
        return not self.present.all()

    def residuals(
        self, rows: np.ndarray, q: np.ndarray, w: np.ndarray, readings: np.ndarray | None = None
    ) -> np.ndarray:
        """Runs less the log, (copies, rows, columns). `readings` are the formulas' values."""
        parts = [] if self.w is None else [w - self.w[rows]]
        if self.series:
            assert readings is not None, "give `Trials` the log's formulas"
            first = 3 * len(parts)
            parts.append(readings - self.values[rows, first : first + readings.shape[-1]])
        parts += [] if self.q is None else [turn_between(self.q[rows], q)]
        found = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
        if self.has_gaps:
            found[:, ~self.present[rows]] = 0.0
        return found

    def deviation(self, residuals: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """`robust_deviation` of the residuals at these rows, without the gaps."""
        return self._by_column(robust_deviation, residuals, rows)

    def white(self, residuals: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """`white_noise` of the residuals at these rows, without the gaps."""
        return self._by_column(white_noise, residuals, rows)

    def per_channel(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Each column gets the sum, say, over its channel's columns. They are the last axis."""
        starts = [channel.columns.start for channel in self.channels]
        widths = [channel.width for channel in self.channels]
        return np.repeat(operation.reduceat(values, starts, axis=-1), widths, axis=-1)

    def weighing(self, noise: np.ndarray) -> np.ndarray:
        """An estimate of each column's noise, with what the user has stated in its place."""
        noise = noise.copy()
        for channel in self.channels:
            if channel.given_noise is not None:
                noise[channel.columns] = channel.given_noise
        return noise

    @cached_property
    def size(self) -> np.ndarray:
        """The scale of each column: its channel's typical value, or one radian for an attitude."""
        size = self.per_channel(np.maximum, self._by_column(robust_deviation, self.tame))
        for channel in self.channels:
            if channel.kind == "formula":  # it may be zero for most of the time, as in eclipse
                sizes = np.abs(self.tame[:, channel.columns])
                if (lively := sizes[sizes > 0]).size:
                    size[channel.columns] = max(size[channel.columns][0], np.quantile(lively, 0.9))
            elif channel.kind == "attitude":
                size[channel.columns] = 1.0
        return np.where(size > 0, size, 1.0)

    @cached_property
    def noise(self) -> np.ndarray:
        """Each column's white noise, or the stated one if that is less.

        The estimate comes out too large if the rows are too far apart, but never much too small.
        """
        estimate = self._by_column(white_noise, self.tame)
        stated = self.weighing(estimate)
        return np.where(estimate > 0, np.minimum(estimate, stated), stated)

    @cached_property
    def swing(self) -> np.ndarray:
        """How far each column moves about. A run that is off by as much has lost the log."""
        swing = self._by_column(_swing, self.tame)
        if self.q is not None:
            swing[-3:] = min(swing[-3:].max(), 1.0)
        return swing

    def reference_alone(self) -> Measurements:
        """The rows of the reference, without the other channels."""
        rows = self._reference_rows
        q, w = (part if part is None else part[rows] for part in (self.q, self.w))
        return replace(self, t=self.t[rows], q=q, w=w, series=())

    def start(self, first: int) -> dict[str, np.ndarray]:
        """A rough attitude and rate at a row of a reference alone, by the paths of their keys."""
        rows, found = slice(first, first + _FIRST_ROWS), {}
        if self.q is not None:
            found["initial.attitude"] = self.q[first + _first_sound(self._turns[rows])]
            rates = self._turns[rows] / np.diff(self.t)[rows, None]
        if self.w is not None:
            rates = self.w[rows]
        return found | {"initial.rate": rates[_first_sound(np.diff(rates, axis=0))]}

    @cached_property
    def tame(self) -> np.ndarray:
        """The values, with the last sound one in place of each filler, such as -9999999."""
        tame = self.values.copy()
        for channel in (each for each in self.channels if each.kind == "formula"):
            sizes = np.abs(self.values[:, channel.columns])
            if not (lively := sizes[sizes > 0]).size:
                continue
            for column in tame.T[channel.columns]:
                is_wild = np.abs(column) > _FILLER * np.quantile(lively, _BELOW_FILLERS)
                sound = np.flatnonzero(np.isfinite(column) & ~is_wild)
                if len(sound) and len(np.unique(column[is_wild])) == 1:
                    before = np.searchsorted(sound, np.flatnonzero(is_wild)) - 1
                    column[is_wild] = column[sound[np.maximum(before, 0)]]
        return tame

    @cached_property
    def _reference_rows(self) -> np.ndarray:
        either = self.w if self.q is None else self.q
        return np.arange(0) if either is None else np.flatnonzero(np.isfinite(either[:, 0]))

    @cached_property
    def _turns(self) -> np.ndarray:
        assert self.q is not None
        q = self.q[self._reference_rows]
        return turn_between(q[:-1], q[1:])

    @cached_property
    def _telling(self) -> np.ndarray:
        """Which values say something about their column's noise.

        A panel's current is exactly zero for as long as it is dark, and so is its residual. Those
        rows would make the noise seem to be nothing, and all the lit rows outliers.
        """
        telling = self.present.copy()
        for channel in (each for each in self.channels if each.kind == "formula"):
            for column in range(channel.columns.start, channel.columns.stop):
                rows = np.flatnonzero(self.present[:, column])
                values = self.values[rows, column]
                is_same = values[1:] == values[:-1]
                at_rest = np.append(is_same, False) | np.append(False, is_same)
                at_rest &= np.isin(values, [0.0, values.min(), values.max()])
                if np.count_nonzero(~at_rest) >= _FEWEST_MOVING:
                    telling[rows[at_rest], column] = False
        return telling

    def _by_column(
        self,
        statistic: Callable[[np.ndarray], np.ndarray],
        values: np.ndarray,
        rows: np.ndarray | slice = slice(None),
    ) -> np.ndarray:
        """A column that has no value in these rows gets its swing, as nothing better is known."""
        telling = self._telling[rows]
        if telling.all():
            return statistic(values)
        columns = zip(values.T, telling.T, strict=True)
        return np.array(
            [
                statistic(column[kept]) if kept.any() else self.swing[index]
                for index, (column, kept) in enumerate(columns)
            ]
        )


def _swing(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values, axis=0)
    wild = len(ordered) // _ROWS_PER_OUTLIER
    return (ordered[-1 - wild] - ordered[wild]) / 2


def _first_sound(changes: np.ndarray) -> int:
    """The first row that is no outlier, going by the changes from each row to the next."""
    sizes = np.linalg.norm(changes, axis=1)
    return (
        int(np.argmax(sizes <= _WILD_CHANGE * np.sort(sizes)[(len(sizes) - 1) // 2]))
        if len(sizes)
        else 0
    )
