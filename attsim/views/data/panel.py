"""What one plot against time shows, apart from how it is drawn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.lazy import cached_property
from attsim.trajectory import Trajectory
from attsim.views.data import scales
from attsim.views.data.thinning import LARGEST, peak_rows

_DENSE_SWEEPS = 120


@dataclass(frozen=True)
class Display:
    """How angles are shown."""

    sequence: str = "ZYX"
    axes: str = "intrinsic"
    degrees: bool = True

    def __post_init__(self) -> None:
        rotations.euler_from_quaternion([1, 0, 0, 0], self.sequence, self.axes)  # checks both

    @property
    def unit(self) -> str:
        return "deg" if self.degrees else "rad"

    @property
    def factor(self) -> float:
        return 180 / np.pi if self.degrees else 1.0


@dataclass(frozen=True)
class Series:
    label: str
    values: np.ndarray
    color: str
    is_level: bool = False  # a limit or a result, which is dashed


class Moment(NamedTuple):
    """A time that one panel marks."""

    label: str
    time: float
    color: str


@dataclass(frozen=True)
class Panel:
    """Curves that share a unit. With `dots`, rows are not joined, since the way is not known."""

    title: str
    quantity: str
    unit: str
    trajectory: Trajectory
    series: Sequence[Series]
    notice: str = ""
    dots: bool = False
    includes: Sequence[float] = ()  # values that the axis reaches, whatever the curves do
    lopsided: bool = False  # whether one curve would dwarf or hide the others on shared axes
    may_be_log: bool = False  # whether the axis is logarithmic if the values span decades
    is_metric: bool = False
    moments: Sequence[Moment] = ()

    @property
    def axis_label(self) -> str:
        return f"{self.quantity} ({self.unit})" if self.unit else self.quantity

    @cached_property
    def limits(self) -> tuple[float, float]:
        return self._log_limits or scales.limits((one.values for one in self.series), self.includes)

    @property
    def is_log(self) -> bool:
        return self._log_limits is not None

    @cached_property
    def _log_limits(self) -> tuple[float, float] | None:
        return scales.log_limits(one.values for one in self.series) if self.may_be_log else None

    @property
    def moments_within(self) -> list[Moment]:
        t = self.trajectory.t
        return [moment for moment in self.moments if t[0] <= moment.time <= t[-1]]

    def heights(self, values: np.ndarray) -> np.ndarray:
        """From 0 at the lower limit to 1 at the upper."""
        low, high = self.limits
        if self.is_log:
            return np.log(np.maximum(values, low) / low) / np.log(high / low)
        return (values - low) / (high - low)

    def is_dense(self, series: Series) -> bool:
        """Whether a curve crosses the panel so often that it is a band, which hides the others."""
        return bool(np.nansum(np.abs(np.diff(self.heights(series.values)))) > _DENSE_SWEEPS)

    def split(self) -> list[Panel]:
        """A panel for each curve."""
        return [replace(self, title=f"{self.title}: {s.label}", series=[s]) for s in self.series]

    def curve(self, series: Series, most_rows: int) -> tuple[np.ndarray, np.ndarray]:
        """Times and values to join with a line. NaN breaks it between segments."""
        t, values = self.trajectory.t, series.values
        starts = np.array(self.trajectory.segment_starts, int)
        if len(t) > most_rows:
            rows = peak_rows(t, [values], max(most_rows // 2, 1))
            blanks = np.flatnonzero(np.diff(np.isnan(values)))[: most_rows // 8] + 1
            breaks = np.concatenate([starts, blanks])
            rows = np.union1d(rows, np.concatenate([breaks, np.maximum(breaks - 1, 0)]))
            t, values, starts = t[rows], values[rows], np.searchsorted(rows, starts)
        values = np.where(np.abs(values) < LARGEST, values, np.nan)
        return np.insert(t, starts, t[starts]), np.insert(values, starts, np.nan)


def readable(panels: Iterable[Panel]) -> list[Panel]:
    """Lopsided panels split, with their notice on the first part only."""
    return [
        replace(part, notice="") if index else part
        for panel in panels
        for index, part in enumerate(panel.split() if panel.lopsided else [panel])
    ]


def lone_points(values: np.ndarray) -> np.ndarray:
    """True where a value has no neighbour to be joined to, so that a line would not show it."""
    present = np.pad(np.isfinite(values), 1)
    return present[1:-1] & ~present[:-2] & ~present[2:]
