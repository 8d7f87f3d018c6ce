"""What is left over after a fit, and whether that is only noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim.analysis.fit.cost import Cost
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.deviations import chance_if_white
from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.observability import NOISE_PEAK

# These thresholds are our own choices. They trade false alarms against faults that are missed.
_OUTLIER_WEIGHT = 0.25  # a row to which the loss gives less weight is an outlier
# Residuals below this share of the log's size are the rounding of a computed log.
_NEGLIGIBLE = 1e-6
# Residuals are surely, or perhaps, correlated if white noise looks like them this seldom.
_SURELY, _PERHAPS = 1e-4, 1e-2
_ABOVE_NOISE = 2.0  # residuals of this many times their white part are more than noise
_OF_SIGNAL = 0.5  # and those above this share of the signal are about as large as the motion
# A stretch of outliers is reported if it has this many rows, and is this unlikely by chance.
_LONG_RUN, _UNLIKELY_RUN = 6, 1e-2

# For `is_in_doubt`: a share of the motion, and two shares of the residuals.
_MUCH_LEFT, _JUMPY, _ALL_NEW = 0.25, 0.5, 0.95

# A steady spin hardly moves about its mean, so its motion is taken as this share of its size.
_LEAST_MOTION = 0.1

_ANY_ANGLE = 2.3  # rad: the RMS angle between two random attitudes, sqrt(pi^2 / 3 + 2)


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of one channel. rms, typical and noise are sizes of the whole vector, in SI units.

    rows: which of the fitted rows have a value of this channel. The arrays are for those alone.
    values: (rows, columns), the run less the log, and zero in a blank cell.
    outliers: a mask of the rows that were set aside.
    rms: over all the rows. typical: the same without the outliers.
    noise: the part of `typical` that is new in every row.
    jumpiness: the same of the run, whose motion looks like noise if the rows are far apart.
    signal: the size of the log's own values. motion: how far they move about their mean.
    lag_correlation: of each row with the next.
    longest_run: the first and last row of the longest stretch of outliers, if it is long.
    """

    unit: str
    rows: np.ndarray
    values: np.ndarray
    outliers: np.ndarray
    rms: float
    typical: float
    noise: float
    jumpiness: float
    signal: float
    motion: float
    lag_correlation: float
    chance_if_white: float
    is_negligible: bool
    longest_run: tuple[int, int] | None

    @property
    def explained(self) -> float:
        """The share of the motion that is not left over."""
        return max(1 - self.typical / self.motion, 0.0)

    @property
    def is_correlated(self) -> bool:
        return not self.is_negligible and self.chance_if_white < _SURELY

    @property
    def may_be_correlated(self) -> bool:
        """A warning needs certainty, but the deviations should heed a hint."""
        return self.chance_if_white < _PERHAPS

    @property
    def is_above_noise(self) -> bool:
        return not self.is_negligible and self.typical > _ABOVE_NOISE * self.noise

    @property
    def is_mostly_slow(self) -> bool:
        """Whether white noise is less than half of the variance."""
        return not self.is_negligible and 2 * self.noise**2 < self.typical**2

    @property
    def is_as_large_as_signal(self) -> bool:
        return not self.is_negligible and self.typical > _OF_SIGNAL * self.signal

    @property
    def is_all_of_signal(self) -> bool:
        """Whether the run accounts for no more of the log than chance would."""
        gained = self.values.size * (self.signal**2 - self.typical**2)
        return not self.is_negligible and gained < NOISE_PEAK * self.typical**2

    @property
    def is_in_doubt(self) -> bool:
        """Whether much is left, and the rows are too far apart to tell that from noise.

        It shows in a run that jumps from row to row, or in residuals that alternate.
        """
        alternates = self.is_correlated and self.noise > _ALL_NEW * self.typical
        is_sparse = alternates or self.jumpiness > _JUMPY * self.typical
        return is_sparse and self.typical > _MUCH_LEFT * self.motion

    @property
    def is_noise(self) -> bool:
        faults = self.is_correlated, self.is_above_noise, self.is_as_large_as_signal
        return not (any(faults) or self.is_in_doubt) and self.longest_run is None

    def figures(self) -> dict[str, float | int | bool]:
        return {
            "rms": self.rms,
            "rms_without_outliers": self.typical,
            "noise": self.noise,
            "outliers": int(self.outliers.sum()),
            "lag_correlation": self.lag_correlation,
            "correlated": self.is_correlated,
            "motion": self.motion,
            "explained": self.explained,
        }


def residuals_of(log: Measurements, estimate: Estimate, cost: Cost) -> dict[str, Residuals]:
    weights = cost.of(estimate.residuals)[1]
    found = {}
    for channel in log.channels:
        columns = channel.columns
        rows = np.flatnonzero(log.present[estimate.rows, columns].any(axis=1))
        if not len(rows):
            continue
        values, size = estimate.residuals[rows, columns], log.size[columns.start]
        negligible = np.abs(values).max(axis=1) < _NEGLIGIBLE * size
        outliers = (weights[rows, columns.start] < _OUTLIER_WEIGHT) & ~negligible
        kept = values[~outliers]
        typical = _rms(kept)
        is_negligible = typical < _NEGLIGIBLE * size
        measured = log.values[estimate.rows[rows[~outliers]], columns]
        if channel.kind == "attitude":
            signal, motion = _ANY_ANGLE, min(_about_mean(measured), _ANY_ANGLE)
            jumpiness = 0.0
        else:
            jumpiness = _noise(np.nan_to_num(measured) + kept)
            signal = _rms(np.nan_to_num(measured))
            motion = max(_about_mean(measured), _LEAST_MOTION * signal)
        found[channel.name] = Residuals(
            unit=channel.unit,
            rows=rows,
            values=values,
            outliers=outliers,
            rms=_rms(values),
            typical=typical,
            noise=min(_noise(kept), typical),
            jumpiness=jumpiness,
            signal=signal,
            motion=max(motion, _NEGLIGIBLE * size),
            lag_correlation=float((kept[1:] * kept[:-1]).sum() / ((kept**2).sum() or 1.0)),
            chance_if_white=chance_if_white(kept),
            is_negligible=is_negligible,
            longest_run=_longest_run(outliers),
        )
    return found


def _rms(vectors: np.ndarray) -> float:
    return float(np.sqrt((vectors**2).sum() / max(len(vectors), 1)))


def _about_mean(values: np.ndarray) -> float:
    """The RMS distance of the rows from their mean. A blank cell is NaN."""
    mean = np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
    return _rms(np.nan_to_num(values - mean))


def _noise(values: np.ndarray) -> float:
    """The white part. A second difference removes a slow trend, and has 1 + 4 + 1 variances."""
    return _rms(np.diff(values, 2, axis=0)) / np.sqrt(6)


def _longest_run(outliers: np.ndarray) -> tuple[int, int] | None:
    """None unless it is longer than scattered outliers would give by chance."""
    edges = np.flatnonzero(np.diff(outliers, prepend=False, append=False))
    if not len(edges):
        return None
    first, end = edges.reshape(-1, 2)[np.argmax(edges[1::2] - edges[::2])]
    chance = len(outliers) * outliers.mean() ** (end - first)
    return (
        (int(first), int(end) - 1) if end - first >= _LONG_RUN and chance < _UNLIKELY_RUN else None
    )
