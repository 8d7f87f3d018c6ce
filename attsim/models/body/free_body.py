"""The `exact` method: the motion of a torque-free body in closed form.

In principal axes, numbered so that the rate circles the third, the rate is (a1 cn, a2 sn, a3 dn).
The body components of the momentum then give two Euler angles about the fixed momentum, and the
third, the precession, is an elliptic integral of the third kind.

The distance from the separatrix is a difference of nearly equal numbers, and the time of every
flip depends on its logarithm, so it is worked out without rounding.
"""

import numpy as np
from numpy.typing import ArrayLike

from attsim import rotations
from attsim.models.body import exact_sums
from attsim.models.body.elliptic import Jacobi


def free_motion(
    inertia: ArrayLike, q0: ArrayLike, w0: ArrayLike, t: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Attitudes (..., n, 4) and body rates (..., n, 3) at times t (..., n), from q0 and w0 at 0.

    Any argument may have a leading axis of members. The quaternions lie on the continuous path
    from q0, however far apart the times are.
    """
    given = [np.asarray(each, dtype=float) for each in (inertia, q0, w0, t)]
    shapes = (3, 3), (4,), (3,), given[3].shape[-1:]
    pairs = list(zip(given, shapes, strict=True))
    members = np.broadcast_shapes(*(each.shape[: -len(shape)] for each, shape in pairs))
    count = int(np.prod(members))
    q, w = _of_members(
        *(np.broadcast_to(each, members + shape).reshape(count, *shape) for each, shape in pairs)
    )
    return q.reshape(members + q.shape[1:]), w.reshape(members + w.shape[1:])


def _of_members(
    inertia: np.ndarray, q0: np.ndarray, w0: np.ndarray, t: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    moments, axes = _principal_axes(inertia, w0)
    rate = _along(axes, w0)
    # Where every axis that turns has the same moment, the momentum lies along the rate.
    turning = rate != 0
    tumbles = moments.max(1, where=turning, initial=0) > moments.min(1, where=turning, initial=2)
    q, w = np.empty((*t.shape, 4)), np.repeat(w0[:, None], t.shape[1], axis=1)
    q[~tumbles] = rotations.advance(q0[~tumbles, None], w0[~tumbles, None], t[~tumbles])
    if tumbles.any():
        axes, times = axes[tumbles], np.pad(t[tumbles], ((0, 0), (1, 0)))
        attitude, rates = _Tumble(moments[tumbles], rate[tumbles]).at(times)
        turn = rotations.multiply(rotations.conjugate(attitude[:, :1]), attitude[:, 1:])
        turn[..., 1:] = turn[..., 1:] @ axes.mT
        q[tumbles], w[tumbles] = rotations.multiply(q0[tumbles, None], turn), rates[:, 1:] @ axes.mT
    member, row = np.nonzero(t == 0)
    q[member, row], w[member, row] = q0[member], w0[member]
    return q, w


def _principal_axes(inertia: np.ndarray, rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Moments, scaled below 1. Right-handed axes: the rate circles the third, and w1, w3 >= 0."""
    moments = np.diagonal(inertia, axis1=1, axis2=2)
    full = (inertia != moments[:, None] * np.eye(3)).any(axis=(1, 2))  # spare the rest any rounding
    moments, axes = np.sort(moments), np.eye(3)[np.argsort(moments)].mT
    moments[full], axes[full] = np.linalg.eigh(inertia[full])
    moments = _scaled(moments)[0]
    backward = _from_separatrix(moments, _along(axes, rate)) < 0
    moments[backward], axes[backward] = moments[backward, ::-1], axes[backward, :, ::-1]
    axes = axes * np.where(_along(axes, rate) < 0, -1.0, 1.0)[:, None]
    axes[..., 1] *= np.sign(np.linalg.det(axes))[:, None]
    return moments, axes


class _Tumble:
    """Each constant is a column (members, 1). No rate is squared, since that could underflow."""

    def __init__(self, moments: np.ndarray, rate: np.ndarray) -> None:
        rate, speed = _scaled(rate)
        (j1, j2, j3), (w1, w2, w3) = moments.T[..., None], rate.T[..., None]
        d21, d31, d32 = abs(j2 - j1), abs(j3 - j1), abs(j3 - j2)
        # Roots of the momentum squared less twice the energy times each moment.
        e1 = np.hypot(np.sqrt(j2 * d21) * w2, np.sqrt(j3 * d31) * w3)
        e2 = abs(_from_separatrix(moments, rate))[:, None]
        e3 = np.hypot(np.sqrt(j1 * d31) * w1, np.sqrt(j2 * d32) * w2)
        momentum = np.hypot(np.hypot(j1 * w1, j2 * w2), j3 * w3)
        frequency = np.sqrt(d32 / (j1 * j2 * j3)) * e1
        amplitudes = np.hstack([e3, e3, e1]) / np.sqrt(moments * np.hstack([d31, d32, d31]))
        cn, sn, dn = (rate / amplitudes).T[..., None]
        self.jacobi = Jacobi(np.minimum(np.sqrt(d31 / d32) * (e2 / e1), 1.0))
        # The argument of the elliptic functions is start + frequency t.
        self.start = self.jacobi.argument(sn, cn, dn)
        self.frequency = np.copysign(frequency, j3 - j2) * speed
        # The amplitudes of the rate, and of the unit vector along the momentum.
        self.amplitudes = (amplitudes * speed)[:, None]
        self.reach = (moments * amplitudes / momentum)[:, None]
        # The precession of either end axis may be followed. Their characteristics n multiply to
        # at most 1, and the smaller keeps the integral well conditioned when two moments are close.
        with np.errstate(over="ignore"):
            of_first, of_third = j1 / j3 * (e3 / e1) ** 2, j3 * d21 / (j1 * d32)
        self.follows_first, self.n = of_first <= of_third, np.minimum(of_first, of_third)
        # That axis precesses at base_rate + weight frequency sn^2 / (1 + n sn^2).
        self.base_rate = momentum / np.where(self.follows_first, j3, j1) * speed
        weight = momentum * (self.n / frequency) * d31 / (j1 * j3)
        self.weight = np.where(self.follows_first, weight, -weight)

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The attitude in a fixed frame with the followed axis along the momentum, and the rate."""
        jacobi, first = self.jacobi, self.follows_first
        halves, u = jacobi.reduce(self.start + self.frequency * t)
        sn, cn, dn = jacobi.functions(u)
        sign = 1 - 2 * (halves % 2)
        shape = np.stack([sign * cn, sign * sn, dn], axis=-1)
        x, y, z = np.moveaxis(self.reach * shape, -1, 0)
        nutation = np.arctan2(np.hypot(y, np.where(first, z, x)), np.where(first, x, z))
        circled = np.pi * (halves % 4) + np.arctan2(np.sqrt(1 + self.n) * sn, cn)
        spin = np.where(first, np.arctan2(y, z), np.pi / 2 - circled)
        integral = jacobi.third_kind(self.n, u, sn, cn, dn)
        integral += halves * jacobi.third_kind_of_half_period(self.n)
        angles = np.stack([self.base_rate * t + self.weight * integral, nutation, spin], axis=-1)
        attitude = rotations.quaternion_from_euler(angles, "ZXZ", "intrinsic")
        attitude[first[:, 0]] = attitude[first[:, 0]][..., [0, 3, 1, 2]]  # the same angles as XYX
        return attitude, self.amplitudes * shape


def _from_separatrix(moments: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The signed root of the momentum squared less twice the energy times the middle moment."""
    ends, middle = moments[:, ::2], moments[:, 1:2]
    rates, size = _scaled(rate[:, ::2] * (ends != middle))
    terms = exact_sums.difference(ends, middle)
    for factor in ends, rates, rates:
        terms = exact_sums.product(terms, factor)
    excess = exact_sums.total(terms.reshape(len(terms), -1))
    return np.copysign(np.sqrt(abs(excess)), excess) * size[:, 0]


def _scaled(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row over a power of two that brings it below 1, and that power."""
    exponent = np.frexp(abs(rows).max(axis=1, keepdims=True))[1]
    return np.ldexp(rows, -exponent), np.ldexp(1.0, exponent)


def _along(axes: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return (vector[..., None] * axes).sum(axis=1)
