"""Slerp, and motions through keyframes with their analytic rates and accelerations.

Each `*_motion` takes increasing `key_times` (m,), `keys` (m, 4) of any sign and times `t` (...,).
It returns the attitude (..., 4), and the body rate and body acceleration (..., 3). Before the
first key and after the last, the end attitude is held at rest. Where a rate jumps at a key, the
value after the key is given, except at the last.

For k motions at once, `key_times` is (k, m) or `keys` is (k, m, 4), or both; `t` is then (k, n).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from attsim.errors import InputError
from attsim.rotations._arrays import Motion, apply, cross, dot, length, scalars, shaped
from attsim.rotations._axis import quaternion_from_rotation_vector
from attsim.rotations._coefficients import sinc
from attsim.rotations._jacobians import (
    acceleration_from_rotation_vector,
    exp_jacobian_derivative,
    rate_from_rotation_vector,
    rotation_vector_derivative,
)
from attsim.rotations._quaternions import (
    conjugate,
    continuous_signs,
    multiply,
    normalize,
    quaternion_log,
    rotate,
)
from attsim.rotations._splines import cumulative_basis, last_reached


class _Keys(NamedTuple):
    """The keys of k motions, and the times at which each is wanted."""

    times: np.ndarray  # (k, m)
    attitudes: np.ndarray  # (k, m, 4), with continuous signs
    spans: np.ndarray  # (k, m - 1, 1), the time from each key to the next
    turns: np.ndarray  # (k, m - 1, 3), the body rotation vector from each key to the next
    t: np.ndarray  # (k, n)
    shape: tuple[int, ...]  # of the times as they were given

    def locate(self) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
        """An index to the span that each time is in, and the fraction (k, n, 1) that has passed."""
        span = last_reached(self.times, self.t, 0, self.spans.shape[1] - 1)
        return span, np.clip((self.t - self.times[span])[..., None] / self.spans[span], 0.0, 1.0)


def slerp(a: ArrayLike, b: ArrayLike, t: ArrayLike) -> np.ndarray:
    """The attitude a fraction t of the way from a to b, along the shorter arc.

    a and b (..., 4), t (...) -> (..., 4)

    >>> slerp([1, 0, 0, 0], [0, 0, 0, 1], 0.5)
    array([0.70710678, 0.        , 0.        , 0.70710678])
    """
    a, b, t = normalize(shaped(a, "a", 4)), normalize(shaped(b, "b", 4)), scalars(t, "t")
    b = np.where(dot(a, b) < 0, -b, b)
    arc = 2 * np.arctan2(length(b - a), length(b + a))
    whole = sinc(arc)
    return (1 - t) * (sinc((1 - t) * arc) / whole) * a + t * (sinc(t * arc) / whole) * b


def slerp_motion(key_times: ArrayLike, keys: ArrayLike, t: ArrayLike) -> Motion:
    """Turn from each key to the next at a constant rate.

    key_times (m,) in s, keys (m, 4), t (...) in s -> q (..., 4), rate (..., 3) in rad/s,
    acceleration (..., 3) in rad/s^2

    >>> slerp_motion([0, 2], [[1, 0, 0, 0], [0, 0, 0, 1]], 1)[1]
    array([0.        , 0.        , 1.57079633])
    """
    path = _read_keys(key_times, keys, t)
    span, u = path.locate()
    return _held_outside(path, _arc(path.attitudes[span], path.turns[span], path.spans[span], u))


def squad_motion(key_times: ArrayLike, keys: ArrayLike, t: ArrayLike) -> Motion:
    """Pass through every key with a continuous rate: Shoemake's SQUAD, for any spacing.

    key_times (m,) in s, keys (m, 4), t (...) in s -> q (..., 4), rate (..., 3) in rad/s,
    acceleration (..., 3) in rad/s^2

    >>> squad_motion([0, 1, 2], [[1, 0, 0, 0], [1, 0, 0, 1], [0, 0, 0, 1]], 1)[0]
    array([0.70710678, 0.        , 0.        , 0.70710678])
    """
    path = _read_keys(key_times, keys, t)
    span, u = path.locate()
    h = path.spans[span]
    leaving, arriving = _inner_points(path)
    outer = _arc(path.attitudes[span], path.turns[span], h, u)
    inner = _arc(leaving[span], _turn(multiply(conjugate(leaving), arriving))[span], h, u)
    weight = 2 * u * (1 - u), (2 - 4 * u) / h, -4 / h**2
    return _held_outside(path, _compose(outer, _power(_compose(_invert(outer), inner), *weight)))


def bspline_motion(key_times: ArrayLike, keys: ArrayLike, t: ArrayLike, degree: int = 3) -> Motion:
    """Pass through the first and last key and smoothly near the others: a cumulative B-spline.

    Degree 1 is `slerp_motion`. With m keys the degree is at most m - 1; a higher one is lowered.

    key_times (m,) in s, keys (m, 4), t (...) in s -> q (..., 4), rate (..., 3) in rad/s,
    acceleration (..., 3) in rad/s^2

    >>> bspline_motion([0, 1, 2], [[1, 0, 0, 0], [1, 0, 0, 1], [0, 0, 0, 1]], 2)[0].round(8)
    array([0., 0., 0., 1.])
    """
    if not isinstance(degree, int | np.integer) or degree < 1:
        raise InputError(f"degree must be a whole number of 1 or more, not {degree!r}")
    path = _read_keys(key_times, keys, t)
    degree = min(degree, path.spans.shape[1])
    (row, first), weights, slopes, bends = cumulative_basis(path.times, degree, path.t)
    rest = np.zeros((*path.t.shape, 3))
    motion = path.attitudes[row, first], rest, rest
    for k, (weight, slope, bend) in enumerate(zip(weights, slopes, bends, strict=True)):
        turn = path.turns[row, first + k]
        factor = quaternion_from_rotation_vector(weight * turn), slope * turn, bend * turn
        motion = _compose(motion, factor)
    return _held_outside(path, motion)


def setpoint_motion(
    key_times: ArrayLike, keys: ArrayLike, t: ArrayLike, extrapolate: bool = False
) -> Motion:
    """Hold each key until the next arrives, or with `extrapolate` carry it on at its rate.

    Rate and acceleration are backward differences of the keys so far, and zero until there are
    enough of them. They describe the sampled motion, not the staircase.

    key_times (m,) in s, keys (m, 4), t (...) in s -> q (..., 4), rate (..., 3) in rad/s,
    acceleration (..., 3) in rad/s^2

    >>> setpoint_motion([0, 1, 2], [[1, 0, 0, 0], [1, 0, 0, 1], [0, 0, 0, 1]], 1.5)[0]
    array([0.70710678, 0.        , 0.        , 0.70710678])
    """
    path = _read_keys(key_times, keys, t)
    times, h = path.times, path.spans
    rates, accelerations = np.zeros((2, *times.shape, 3))
    rates[:, 1:] = path.turns / h
    accelerations[:, 2:] = 2 * np.diff(rates[:, 1:], axis=1) / (h[:, 1:] + h[:, :-1])
    latest = last_reached(times, path.t, 0, h.shape[1])
    q = path.attitudes[latest]
    if extrapolate:
        since = (np.clip(path.t, times[:, :1], times[:, -1:]) - times[latest])[..., None]
        q = multiply(q, quaternion_from_rotation_vector(since * rates[latest]))
    return _held_outside(path, (q, rates[latest], accelerations[latest]))


def _read_keys(key_times: ArrayLike, keys: ArrayLike, t: ArrayLike) -> _Keys:
    times, q, t = shaped(key_times, "key_times"), shaped(keys, "keys", 4), shaped(t, "t")
    several = {times.shape[:-1], q.shape[:-2]} - {()}
    fits_t = not several or (t.ndim == 2 and several == {t.shape[:1]})
    if not (times.ndim and times.shape[-1:] == q.shape[-2:-1] != (0,) and fits_t):
        raise InputError(
            f"key_times and keys must have shapes (m,) and (m, 4), not {times.shape} and {q.shape}"
            + ("" if fits_t else "; or (k, m) and (k, m, 4), with t of shape (k, n)")
        )
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise InputError("key_times must be finite and increasing")
    wanted = t if several else t.reshape(1, -1)
    times = np.broadcast_to(times, (len(wanted), times.shape[-1]))
    q = np.broadcast_to(continuous_signs(normalize(q)), (*times.shape, 4))
    if times.shape[1] == 1:  # a lone key is a span that goes nowhere
        times, q = np.hstack([times, times + 1 + np.abs(times)]), np.repeat(q, 2, axis=1)
    turns = _turn(multiply(conjugate(q[:, :-1]), q[:, 1:]))
    return _Keys(times, q, np.diff(times)[..., None], turns, wanted, t.shape)


def _held_outside(path: _Keys, motion: Motion) -> Motion:
    t, (q, rate, acceleration) = path.t, motion
    within = (t >= path.times[:, :1]) & (t <= path.times[:, -1:])
    moving = np.where(np.isnan(t), np.nan, within)[..., None]
    return (
        np.where(np.isnan(moving), np.nan, q).reshape(*path.shape, 4),
        (rate * moving + 0.0).reshape(*path.shape, 3),
        (acceleration * moving + 0.0).reshape(*path.shape, 3),
    )


def _inner_points(path: _Keys) -> tuple[np.ndarray, np.ndarray]:
    """SQUAD's two auxiliary attitudes for each span."""
    h, mean = path.spans, path.turns / path.spans
    rates = (h[:, 1:] * mean[:, :-1] + h[:, :-1] * mean[:, 1:]) / (h[:, :-1] + h[:, 1:])
    # Beside a much longer span, that rate can put an inner point a whole turn from its key, where
    # slerp wraps and the rate would jump. Such a key is passed at a half turn per long span.
    sweep = length(rates) * np.maximum(h[:, :-1], h[:, 1:])
    rates *= np.pi / np.where(sweep > 3 * np.pi, sweep, np.pi)
    rates = np.concatenate([mean[:, :1], rates, mean[:, -1:]], axis=1)
    leaving = quaternion_from_rotation_vector((h * rates[:, :-1] - path.turns) / 2)
    arriving = quaternion_from_rotation_vector((path.turns - h * rates[:, 1:]) / 2)
    return multiply(path.attitudes[:, :-1], leaving), multiply(path.attitudes[:, 1:], arriving)


def _turn(q: np.ndarray) -> np.ndarray:
    """The rotation vector that reaches q itself, and not -q, so may be longer than pi."""
    return 2 * quaternion_log(q)[..., 1:]


def _arc(start: np.ndarray, turn: np.ndarray, duration: np.ndarray, u: np.ndarray) -> Motion:
    q = multiply(start, quaternion_from_rotation_vector(u * turn))
    return q, turn / duration, np.zeros_like(turn)


def _compose(first: Motion, second: Motion) -> Motion:
    """The motion of the product of two attitudes."""
    q, rate, acceleration = second
    carried = rotate(conjugate(q), first[1])
    total = rotate(conjugate(q), first[2]) + acceleration + cross(carried, rate)
    return multiply(first[0], q), carried + rate, total


def _invert(motion: Motion) -> Motion:
    q, rate, acceleration = motion
    return conjugate(q), -rotate(q, rate), -rotate(q, acceleration)


def _power(motion: Motion, s: np.ndarray, ds: np.ndarray, dds: np.ndarray) -> Motion:
    """The motion of q^s, for an exponent s with time derivatives ds and dds."""
    q, rate, acceleration = motion
    r = _turn(q)
    dr = rotation_vector_derivative(r, rate)
    ddr = rotation_vector_derivative(r, acceleration - apply(exp_jacobian_derivative(r, dr), dr))
    p, dp, ddp = s * r, ds * r + s * dr, dds * r + 2 * ds * dr + s * ddr
    return (
        quaternion_from_rotation_vector(p),
        rate_from_rotation_vector(p, dp),
        acceleration_from_rotation_vector(p, dp, ddp),
    )
