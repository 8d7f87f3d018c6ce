"""The `exact` method: the motion of a torque-free body in closed form.

In principal axes, numbered so that the rate circles the third, the rate is (a1 cn, a2 sn, a3 dn).
The body components of the momentum then give two Euler angles about the fixed momentum, and the
third, the precession, is an elliptic integral of the third kind.

The constants are worked out in exact fractions. The distance from the separatrix is a difference
of nearly equal numbers, and the time of every flip depends on its logarithm.
"""

import decimal
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from attsim import rotations
from attsim.models.body.elliptic import Jacobi


def free_motion(
    inertia: ArrayLike, q0: ArrayLike, w0: ArrayLike, t: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Attitudes (n, 4) and body rates (n, 3) at times t (n,), from q0 and w0 at t = 0.

    The quaternions lie on the continuous path from q0, however far apart the times are.
    """
    w0, t = np.asarray(w0, dtype=float), np.asarray(t, dtype=float)
    moments, axes = _principal_axes(np.asarray(inertia, dtype=float), w0)
    rate = w0 @ axes
    if len(set(moments[rate != 0])) <= 1:  # the momentum lies along the rate, so nothing tumbles
        return rotations.advance(q0, w0, t), np.tile(w0, (len(t), 1))
    attitude, rates = _Tumble.starting_at(moments, rate).at(np.append(0.0, t))
    turn = rotations.multiply(rotations.conjugate(attitude[0]), attitude[1:])
    q = rotations.multiply(q0, rotations.transform_quaternion(axes, turn))
    w = rates[1:] @ axes.T
    q[t == 0], w[t == 0] = q0, w0
    return q, w


def _principal_axes(inertia: np.ndarray, rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Moments, and right-handed axes in which the rate circles the third and has w1, w3 >= 0."""
    moments = np.diag(inertia)
    if np.array_equal(inertia, np.diag(moments)):  # spare the moments any rounding
        moments, axes = np.sort(moments), np.eye(3)[:, np.argsort(moments)]
    else:
        moments, axes = np.linalg.eigh(inertia)
    if _excess(_exact(moments), _exact(rate @ axes), 1) < 0:
        moments, axes = moments[::-1], axes[:, ::-1]
    axes = axes * np.where(rate @ axes < 0, -1.0, 1.0)
    axes[:, 1] *= np.sign(np.linalg.det(axes))
    return moments, axes


@dataclass(frozen=True)
class _Tumble:
    jacobi: Jacobi
    start: float  # the argument of the elliptic functions is start + frequency t
    frequency: float
    amplitudes: np.ndarray  # of the rate
    reach: np.ndarray  # the amplitudes of the unit vector along the momentum
    pole: int  # the body axis whose precession is followed
    characteristic: float  # n: it precesses at base_rate + weight frequency sn^2 / (1 + n sn^2)
    base_rate: float
    weight: float

    @classmethod
    def starting_at(cls, moments: np.ndarray, rate: np.ndarray) -> "_Tumble":
        j, w = _exact(moments), _exact(rate)
        j1, j2, j3 = j
        e1, e2, e3 = (_excess(j, w, axis) for axis in range(3))
        # Momentum, frequency and amplitudes are squares here, which keeps them rational.
        momentum = sum(((j[k] * w[k]) ** 2 for k in range(3)), Fraction(0))
        frequency = (j3 - j2) * e1 / (j1 * j2 * j3)
        amplitudes = e3 / (j1 * (j1 - j3)), e3 / (j2 * (j2 - j3)), e1 / (j3 * (j3 - j1))
        cn, sn, dn = (_root(w[k] ** 2 / amplitudes[k]) for k in range(3))
        jacobi = Jacobi(_root((j3 - j1) * e2 / ((j3 - j2) * e1)))
        # Either end axis will do as the pole. The two characteristics multiply to at most 1, and
        # the smaller keeps the integral well conditioned when two moments are nearly equal.
        n, pole = min((-j1 * e3 / (j3 * e1), 0), (j3 * (j2 - j1) / (j1 * (j3 - j2)), 2))
        weight = _root(momentum / frequency * (n * (j3 - j1) / (j1 * j3)) ** 2)
        return cls(
            jacobi=jacobi,
            start=jacobi.argument(-sn if w[1] < 0 else sn, cn, dn),
            frequency=_root(frequency) * (1 if j3 > j2 else -1),
            amplitudes=np.array([_root(square) for square in amplitudes]),
            reach=np.array([_root(j[k] ** 2 * amplitudes[k] / momentum) for k in range(3)]),
            pole=pole,
            characteristic=float(n),
            base_rate=_root(momentum / j[2 - pole] ** 2),
            weight=weight if pole == 0 else -weight,
        )

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The attitude in a fixed frame whose pole axis lies along the momentum, and the rate."""
        halves, u = self.jacobi.reduce(self.start + self.frequency * t)
        sn, cn, dn = self.jacobi.functions(u)
        sign = 1 - 2 * (halves % 2)
        shape = np.stack([sign * cn, sign * sn, dn], axis=-1)
        x, y, z = (self.reach * shape).T
        if self.pole == 0:
            sequence, nutation, spin = "XYX", np.arctan2(np.hypot(y, z), x), np.arctan2(y, z)
        else:
            circled = np.pi * (halves % 4) + np.arctan2(np.sqrt(1 + self.characteristic) * sn, cn)
            sequence, nutation, spin = "ZXZ", np.arctan2(np.hypot(x, y), z), np.pi / 2 - circled
        precession = self.base_rate * t + self.weight * self._integral(halves, u)
        angles = np.stack([precession, nutation, spin], axis=-1)
        attitude = rotations.quaternion_from_euler(angles, sequence, "intrinsic")
        return attitude, self.amplitudes * shape

    def _integral(self, halves: np.ndarray, u: np.ndarray) -> np.ndarray:
        integral = self.jacobi.third_kind(self.characteristic, u)
        if halves.any():  # on the separatrix there is no period to count
            quarter = np.array(self.jacobi.quarter_period)
            integral += 2 * halves * self.jacobi.third_kind(self.characteristic, quarter)
        return integral


def _excess(j: list[Fraction], w: list[Fraction], axis: int) -> Fraction:
    """Momentum squared, less twice the energy times one moment: zero for spin on that axis."""
    return sum((j[k] * (j[k] - j[axis]) * w[k] ** 2 for k in range(3)), Fraction(0))


def _exact(values: np.ndarray) -> list[Fraction]:
    return [Fraction(value) for value in values.tolist()]


def _root(square: Fraction) -> float:
    """The square root of a fraction that may be outside the range of floats."""
    context = decimal.Context(prec=30)
    return float(context.sqrt(context.divide(square.numerator, square.denominator)))
