"""A trajectory's attitude and rate between its rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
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


class Intervals(NamedTuple):
    """Intervals, by the rows that begin them, with the first and last rows of their segments."""

    left: np.ndarray
    first: np.ndarray
    last: np.ndarray


class Ways(NamedTuple):
    """The two ways to interpolate an attitude. Without rates there is only the shortest."""

    shortest: np.ndarray | None
    by_rates: np.ndarray | None = None
    rates_agree: np.ndarray | None = None  # whether the rates lead to the next row's attitude
    w: np.ndarray | None = None


def sample(trajectory: Trajectory, times: np.ndarray) -> Samples:
    """Rows at these times, never bridging two segments."""
    t, q, w, count = trajectory.t, trajectory.q, trajectory.w, len(times)
    if np.array_equal(t, times):
        none = np.zeros(count, bool)
        return Samples(q, w, ~none, none, none)
    samples = Samples(
        None if q is None else np.full((count, 4), np.nan),
        None if w is None else np.full((count, 3), np.nan),
        *np.zeros((3, count), bool),
    )
    nearest, intervals = _located(trajectory, times)
    covered = nearest >= 0
    samples.covered[:], samples.interpolated[:] = covered, intervals.left >= 0
    for values, known in ((samples.q, q), (samples.w, w)):
        if values is not None and known is not None:
            values[covered] = known[nearest[covered]]
    between = np.flatnonzero(samples.interpolated)
    for start in range(0, len(between), _CHUNK_ROWS):
        rows = between[start : start + _CHUNK_ROWS]
        chosen = Intervals(*(part[rows] for part in intervals))
        _fill(samples, rows, ways(trajectory, chosen, times[rows]), chosen.first)
    return samples


def ways(trajectory: Trajectory, intervals: Intervals, times: np.ndarray) -> Ways:
    """The motion at one time in each of the intervals."""
    t, q, left = trajectory.t, trajectory.q, intervals.left
    span, since = t[left + 1] - t[left], times - t[left]
    shortest = None if q is None else rotations.slerp(q[left], q[left + 1], since / span)
    if trajectory.w is None:
        return Ways(shortest)
    rate = _RateCurve(t, trajectory.w, intervals)
    if q is None or trajectory.interpolation == "slerp":
        return Ways(shortest, w=rate(since))
    return Ways(shortest, *_following(rate, q[left], q[left + 1], span, since), rate(since))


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


def _located(trajectory: Trajectory, times: np.ndarray) -> tuple[np.ndarray, Intervals]:
    """Each time's nearest row, or -1 if no segment covers it; and its interval, or -1 at a row."""
    nearest, *parts = np.full((4, len(times)), -1)
    intervals = Intervals(*parts)
    # Where segments touch, an instant is there twice: first as an end, then as a beginning.
    first_of_two = np.append(np.diff(times) == 0, False)
    for first, last, near in _segments_near(trajectory, times):
        t = trajectory.t[first : last + 1]
        slack = end_slack(t)
        inside = (times[near] >= t[0] - slack) & (times[near] <= t[-1] + slack)
        rows = near[inside & ~((nearest[near] >= 0) & first_of_two[near])]
        at = times[rows]
        left = np.clip(np.searchsorted(t, at) - 1, 0, max(len(t) - 2, 0))
        right = np.minimum(left + 1, len(t) - 1)
        closer = np.where(at - t[left] <= t[right] - at, left, right)
        is_between = (np.abs(at - t[closer]) > _same_instant(t)) & (right > left)
        nearest[rows] = first + closer
        intervals.left[rows] = np.where(is_between, first + left, -1)
        intervals.first[rows], intervals.last[rows] = first, last
    return nearest, intervals


def _segments_near(
    trajectory: Trajectory, times: np.ndarray
) -> Iterator[tuple[int, int, np.ndarray]]:
    """The first and last row of each segment, and which times it may cover, if there are any.

    A log may have a segment for every row, so no segment looks through all the times.
    """
    t = trajectory.t
    breaks = np.flatnonzero(~(np.diff(t) > 0)) + 1
    edges = np.array(sorted({0, *trajectory.segment_starts, *breaks.tolist(), len(t)}))
    first, last = edges[:-1], edges[1:] - 1
    order = np.argsort(times, kind="stable")
    reach = _END_SECONDS + 8 * np.spacing(np.maximum(np.abs(t[first]), np.abs(t[last])))
    begin = np.searchsorted(times[order], t[first] - reach)
    end = np.searchsorted(times[order], t[last] + reach, side="right")
    for segment in np.flatnonzero(end > begin):
        yield first[segment], last[segment], order[begin[segment] : end[segment]]


def _fill(samples: Samples, rows: np.ndarray, found: Ways, segments: np.ndarray) -> None:
    for values, known in ((samples.q, found.shortest), (samples.w, found.w)):
        if values is not None:
            values[rows] = known
    if samples.q is None or found.by_rates is None or found.rates_agree is None:
        return
    # Where most of a segment's rates are wrong, the others hit the next attitude only by chance.
    _, segment, sizes = np.unique(segments, return_inverse=True, return_counts=True)
    are_trusted = 2 * np.bincount(segment, found.rates_agree) >= sizes
    guided = found.rates_agree & are_trusted[segment]
    samples.q[rows[guided]] = found.by_rates[guided]
    samples.guided[rows] = guided


class _RateCurve:
    """For each interval, a polynomial through its ends and the smoothest rows next to them.

    Growing the stencil towards the smoother side (Harten's ENO rule) keeps a torque that switches
    from spoiling the intervals around it.
    """

    def __init__(self, t: np.ndarray, w: np.ndarray, intervals: Intervals) -> None:
        self._t, self._w, self._intervals = t, w, intervals
        left = intervals.left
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
        row = np.clip(row, self._intervals.first, self._intervals.last)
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
