"""Do a file's rates account for the turns of its attitudes? If not, what would reconcile them?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.trajectory import Trajectory, segment_numbers

_WINDOWS = 1000
_WINDOW_TURN = 0.1  # rad. Rows are taken together until they turn this far, clear of noise.
_LEAST_TURN = 2e-3  # rad. Less says nothing.
_LARGEST_TURN = 1.5  # rad. Beyond it, rows may hide whole turns.
_GOOD_FIT = 0.25  # the share of the turn that a reading may leave unexplained
_NO_FIT = 0.5
_SAME_SCALE = 0.08
_ENOUGH_WINDOWS = 10  # to complain without knowing the cure

_DEGREES = np.pi / 180
_SCALES = {  # the turn of the attitudes over that of the rates
    _DEGREES: "the rates are in deg/s: pass --unit rate=deg/s",
    1 / _DEGREES: "the rates are in rad/s: pass --unit rate=rad/s",
    np.pi / 30: "the rates are in rpm: pass --unit rate=rpm",
    2 * np.pi: "the rates are in rev/s: pass --unit rate=rev/s",
    _DEGREES / 1000: "the rates are in mdeg/s: pass --unit rate=mdeg/s",
}
_TIME_UNITS = {1e-3: "ms", 1e-6: "us", 1e-9: "ns", 60.0: "min", 3600.0: "h", 86400.0: "day"}
_AS_GOOD_AS_EXACT = 0.02  # a reading that leaves no more than this share is as good as any other


class _Fit(NamedTuple):
    cure: str  # empty for the file as it was read
    scale: float
    miss: float


def consistency_notes(trajectory: Trajectory, tick: float | None) -> list[str]:
    """`tick` is the seconds that one count of a table's time was read as; None if times are sure.

    Only a table has flags for its units, so the cures name flags only if there is a `tick`.
    """
    q, w, t = trajectory.q, trajectory.w, trajectory.t
    if q is None or w is None or len(t) < 3:
        return []
    first, last = _windows(trajectory)
    steps = (w[:-1] + w[1:]) / 2 * np.diff(t)[:, None]
    summed = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
    by_rates, turns = summed[last] - summed[first], _turns(q[first], q[last])
    usable = (_size(turns) > _LEAST_TURN) & (_size(turns) < _LARGEST_TURN) & (_size(by_rates) > 0)
    usable &= np.isfinite(_size(by_rates))
    if usable.sum() < max(2, len(usable) // 4):
        return []
    start, end, by_rates = q[first[usable]], q[last[usable]], by_rates[usable]
    arrived = rotations.multiply(start, rotations.quaternion_from_rotation_vector(by_rates))
    miss = np.median(rotations.angle_between(arrived, end) / _size(turns[usable]))
    is_coarse = np.median(_size(by_rates)) > _LARGEST_TURN
    if is_coarse and miss < _GOOD_FIT:
        return []
    # Nor do the rows tell the turn where the rate swings widely between them, as in fast coning.
    is_coarse |= np.median(_size(np.diff(w, axis=0)) - _size(w[:-1] + w[1:]) / 2) > 0
    fits = [_fit(cure, found, by_rates) for cure, found in _readings(start, end)]
    least = min(fit.miss for fit in fits)
    best = next(fit for fit in fits if fit.miss <= max(2 * least, _AS_GOOD_AS_EXACT))
    cures = [cure for cure in (_scale_cure(best.scale, tick, is_coarse), best.cure) if cure]
    if best.miss < _GOOD_FIT and cures and (not is_coarse or cures[0] != best.cure):
        return [
            f"the rates do not account for the attitudes. They would if {', and if '.join(cures)}"
        ]
    if miss > _NO_FIT and not is_coarse and len(start) >= _ENOUGH_WINDOWS:
        return [
            f"the rates miss the turns of the attitudes by {miss:.0%}; check their axes, their "
            "bias, and that both are against the same frame"
        ]
    return []


def _windows(trajectory: Trajectory) -> tuple[np.ndarray, np.ndarray]:
    """The first and last rows of some runs of rows, each inside one segment."""
    q, count = trajectory.q, len(trajectory)
    assert q is not None
    length = 1
    while True:
        first = np.arange(0, count - length, max(length, count // _WINDOWS))
        turn = np.percentile(rotations.angle_between(q[first], q[first + length]), 75)
        if turn >= _WINDOW_TURN or 2 * length > (count - 1) // _ENOUGH_WINDOWS:
            break
        length *= 2
    segments = segment_numbers(trajectory)
    first = first[segments[first] == segments[first + length]]
    return first, first + length


def _readings(start: np.ndarray, end: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """The body's turns under each usual mistake, the likeliest first."""
    inverse = "the attitude is world to body: pass --inverse"
    own, of_inverse = _turns(start, end), _turns(*map(rotations.conjugate, (start, end)))
    yield "", own
    yield inverse, of_inverse
    yield "the rates are in the world's axes, and attsim takes them in the body's", -of_inverse
    yield "the rates have the opposite sign", -own
    for place, shift in (("last", 1), ("first", -1)):
        cure = f"the quaternion has its scalar part {place}"
        rolled = np.roll(start, shift, axis=1), np.roll(end, shift, axis=1)
        yield cure, _turns(*rolled)
        yield f"{cure}, and if {inverse}", _turns(*map(rotations.conjugate, rolled))


def _fit(cure: str, turns: np.ndarray, by_rates: np.ndarray) -> _Fit:
    scale = float(np.median(_size(turns) / _size(by_rates)))
    return _Fit(cure, scale, float(np.median(_size(turns - scale * by_rates) / _size(turns))))


def _scale_cure(scale: float, tick: float | None, is_coarse: bool) -> str | None:
    def is_near(value: float) -> bool:
        return abs(scale / value - 1) < _SAME_SCALE

    named = dict(_SCALES)
    if tick is not None:
        for seconds, unit in _TIME_UNITS.items():
            named[seconds / tick] = f"the times are in {unit}: pass --unit t={unit}"
    if abs(np.log(scale)) < _GOOD_FIT:
        return None
    near = sorted(filter(is_near, named), key=lambda value: abs(np.log(scale / value)))
    if near:
        return named[near[0]] if tick else named[near[0]].partition(":")[0]
    decade = float(10 ** np.round(np.log10(scale)))
    if is_coarse and not is_near(decade):  # whole turns between rows can mimic any factor
        return None
    factor = decade if is_near(decade) else scale
    cure = f"the rates or the times are multiplied by {factor:.3g}"
    return f'{cure}: for the times, pass --unit "t={factor * tick:.3g} s"' if tick else cure


def _turns(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    step = rotations.multiply(rotations.conjugate(start), end)
    return rotations.rotation_vector_from_quaternion(rotations.canonical(step))


def _size(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=1)
