"""A trajectory's attitude and rate between its rows."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from attsim import rotations

if TYPE_CHECKING:
    from attsim.trajectory import Trajectory

_RATE_DEGREE = 5
_UNEVEN = 4.0  # Rows this many times closer than the interval being bridged would amplify noise.
_LARGEST_MISS = 0.1  # Radians, and as a share of the turn.
_SUBSTEPS = 4
_GAUSS = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
_CHUNK_ROWS = 50_000
# Each pair is a time in seconds and a share of the usual interval. The smaller of the two counts.
_END_SECONDS, _END_SHARE = 1e-6, 1e-4
_INSTANT_SECONDS, _INSTANT_SHARE = 1e-9, 1e-6


@dataclass(frozen=True)
class Samples:
    """A trajectory at chosen times. Rows that it does not cover are NaN."""

    q: np.ndarray | None
    w: np.ndarray | None
    covered: np.ndarray
    interpolated: np.ndarray
    guided: np.ndarray  # the interpolated rows whose attitude followed the rates


class _Segment(NamedTuple):
    t: np.ndarray
    q: np.ndarray | None
    w: np.ndarray | None


def sample(trajectory: Trajectory, times: np.ndarray) -> Samples:
    """Rows at these times, never bridging two segments."""
    count = len(times)
    if np.array_equal(trajectory.t, times):
        none = np.zeros(count, bool)
        return Samples(trajectory.q, trajectory.w, ~none, none, none)
    samples = Samples(
        None if trajectory.q is None else np.full((count, 4), np.nan),
        None if trajectory.w is None else np.full((count, 3), np.nan),
        *np.zeros((3, count), bool),
    )
    # Where segments touch, an instant is there twice: first as an end, then as a beginning.
    first_of_two = np.append(np.diff(times) == 0, False)
    for segment in _segments(trajectory):
        slack = end_slack(segment.t)
        inside = (times >= segment.t[0] - slack) & (times <= segment.t[-1] + slack)
        rows = np.flatnonzero(inside & ~(samples.covered & first_of_two))
        same = _same_instant(segment.t)
        for start in range(0, len(rows), _CHUNK_ROWS):
            _fill(samples, rows[start : start + _CHUNK_ROWS], segment, times, same)
    return samples


def end_slack(t: np.ndarray) -> float:
    """How far beyond its ends a trajectory still reaches, since printed times are rounded."""
    return max(_same_instant(t), min(_END_SECONDS, _END_SHARE * usual_interval(t)))


def usual_interval(t: np.ndarray) -> float:
    return float(np.median(np.diff(t))) if len(t) > 1 else 0.0


def _same_instant(t: np.ndarray) -> float:
    """Times this close are one time, rounded in binary or to the nanosecond."""
    return max(
        4 * float(np.spacing(np.abs(t).max())),
        min(_INSTANT_SECONDS, _INSTANT_SHARE * usual_interval(t)),
    )


def _segments(trajectory: Trajectory) -> list[_Segment]:
    t, q, w = trajectory.t, trajectory.q, trajectory.w
    breaks = np.flatnonzero(~(np.diff(t) > 0)) + 1
    edges = sorted({0, *trajectory.segment_starts, *breaks.tolist(), len(t)})
    return [
        _Segment(t[a:b], None if q is None else q[a:b], None if w is None else w[a:b])
        for a, b in pairwise(edges)
    ]


def _fill(
    samples: Samples, rows: np.ndarray, segment: _Segment, times: np.ndarray, same: float
) -> None:
    t, at = segment.t, times[rows]
    left = np.clip(np.searchsorted(t, at) - 1, 0, max(len(t) - 2, 0))
    right = np.minimum(left + 1, len(t) - 1)
    nearest = np.where(at - t[left] <= t[right] - at, left, right)
    between = np.abs(at - t[nearest]) > same
    samples.covered[rows], samples.interpolated[rows] = True, between
    for values, known in ((samples.q, segment.q), (samples.w, segment.w)):
        if values is not None and known is not None:
            values[rows] = known[nearest]
    if between.any():
        _interpolate(samples, rows[between], segment, left[between], at[between])


def _interpolate(
    samples: Samples, rows: np.ndarray, segment: _Segment, left: np.ndarray, at: np.ndarray
) -> None:
    t, q = segment.t, segment.q
    span, since = t[left + 1] - t[left], at - t[left]
    if samples.q is not None and q is not None:
        samples.q[rows] = rotations.slerp(q[left], q[left + 1], since / span)
    if samples.w is None or segment.w is None:
        return
    rate = _RateCurve(t, segment.w, left)
    samples.w[rows] = rate(since)
    if samples.q is not None and q is not None:
        guided, agrees = _following(rate, q[left], q[left + 1], span, since)
        if agrees.mean() < 0.5:  # wrong rates, which hit the next attitude only by chance
            return
        samples.q[rows[agrees]] = guided[agrees]
        samples.guided[rows] = agrees


class _RateCurve:
    """For each interval, a polynomial through its ends and the smoothest rows next to them.

    Growing the stencil towards the smoother side (Harten's ENO rule) keeps a torque that switches
    from spoiling the intervals around it.
    """

    def __init__(self, t: np.ndarray, w: np.ndarray, left: np.ndarray) -> None:
        self._t, self._w = t, w
        self._closest = (t[left + 1] - t[left]) / _UNEVEN
        self._nodes = [np.zeros(len(left)), t[left + 1] - t[left]]
        self._coefficients = [w[left], (w[left + 1] - w[left]) / self._nodes[1][:, None]]
        first, last = left, left + 1
        for _ in range(_RATE_DEGREE - 1):
            earlier, before, before_size = self._candidate(left, first, first - 1)
            later, after, after_size = self._candidate(left, last, last + 1)
            back = before_size < after_size
            forth = ~back & np.isfinite(after_size)
            self._nodes.append(np.where(back, earlier, later))
            self._coefficients.append(
                np.where(back[:, None], before, np.where(forth[:, None], after, 0.0))
            )
            first, last = first - back, last + forth

    def __call__(self, since: np.ndarray) -> np.ndarray:
        """The rate so long after the start of each interval."""
        value = self._coefficients[-1]
        for node, coefficient in zip(self._nodes[-2::-1], self._coefficients[-2::-1], strict=True):
            value = coefficient + (since - node)[:, None] * value
        return value

    def _candidate(
        self, left: np.ndarray, edge: np.ndarray, row: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The node and Newton coefficient that `row` would add, and its size: inf if unusable."""
        row = np.clip(row, 0, len(self._t) - 1)
        node, value = self._t[row] - self._t[left], self._w[row]
        with np.errstate(all="ignore"):
            for known, coefficient in zip(self._nodes, self._coefficients, strict=True):
                value = (value - coefficient) / (node - known)[:, None]
            size = np.abs(value).sum(axis=1)
        usable = (np.abs(self._t[row] - self._t[edge]) >= self._closest) & np.isfinite(size)
        return node, value, np.where(usable, size, np.inf)


def _following(
    rate: _RateCurve, start: np.ndarray, end: np.ndarray, span: np.ndarray, since: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Integrate the rate from `start`, and spread what it misses `end` by over the interval.

    Unlike slerp this follows a spin of several turns between rows. Also says where the miss is
    small enough to believe that the rates belong to these attitudes.
    """
    arrived = _integrated(rate, start, span)
    miss = rotations.rotation_vector_from_quaternion(
        rotations.multiply(end, rotations.conjugate(arrived))
    )
    speed = np.maximum(np.linalg.norm(rate(0 * span), axis=1), np.linalg.norm(rate(span), axis=1))
    agrees = np.linalg.norm(miss, axis=1) <= _LARGEST_MISS * np.minimum(speed * span, 1) + 1e-15
    correction = rotations.quaternion_from_rotation_vector(miss * (since / span)[:, None])
    return rotations.multiply(correction, _integrated(rate, start, since)), agrees


def _integrated(rate: _RateCurve, q: np.ndarray, duration: np.ndarray) -> np.ndarray:
    """Fourth-order Magnus steps."""
    step = duration / _SUBSTEPS
    for number in range(_SUBSTEPS):
        a, b = (rate((number + node) * step) * step[:, None] for node in _GAUSS)
        turn = (a + b) / 2 + np.sqrt(3) / 12 * np.cross(a, b)
        q = rotations.multiply(q, rotations.quaternion_from_rotation_vector(turn))
    return q
