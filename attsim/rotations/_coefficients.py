"""The scalar functions of the angle that appear in the exponential map and its derivatives.

Their closed forms cancel badly far beyond the usual small-angle switch (mu has lost half its
digits at 0.05 rad), so the series are used all the way to a half turn.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from attsim.errors import InputError
from attsim.rotations._arrays import shaped

_EXP_TERMS = 14
_LOG_TERMS = 31


def sinc(angle: np.ndarray) -> np.ndarray:
    """sin(angle) / angle. Only exactly zero needs a guard."""
    return np.divide(np.sin(angle), angle, out=np.ones_like(angle), where=angle != 0)


def exp_coefficient(k: int, angle: ArrayLike) -> np.ndarray:
    """c_k, the sum over j of (-angle^2)^j / (2j + k)!, for k from 0 to 6.

    c_0 is the cosine, c_1 = sin/angle, c_2 = (1 - cos)/angle^2 and c_3 = (angle - sin)/angle^3.

    angle (...) in rad -> (...)

    >>> exp_coefficient(2, [0, np.pi])
    array([0.5       , 0.20264237])
    """
    angle = shaped(angle, "angle")
    if k not in range(7):
        raise InputError(f"k must be a whole number from 0 to 6, not {k!r}")
    if k == 0:
        return np.cos(angle)
    if k == 1:
        return sinc(angle)
    if k == 2:
        return sinc(angle / 2) ** 2 / 2
    series = [(-1) ** j / factorial(2 * j + k) for j in range(_EXP_TERMS)]
    return _series_or_closed(
        angle, series, lambda a: (1 / factorial(k - 2) - exp_coefficient(k - 2, a)) / a**2
    )


def eta_coefficient(angle: ArrayLike) -> np.ndarray:
    """(1 - (angle/2) cot(angle/2)) / angle^2, of the inverse Jacobian. It has a pole at 2 pi.

    angle (...) in rad -> (...)

    >>> eta_coefficient([0, np.pi])
    array([0.08333333, 0.10132118])
    """
    series = [float(b) for b in _bernoulli_ratios()]
    return _series_or_closed(
        shaped(angle, "angle"), series, lambda a: (1 - a / 2 / np.tan(a / 2)) / a**2
    )


def mu_coefficient(angle: ArrayLike) -> np.ndarray:
    """The derivative of `eta_coefficient`, divided by the angle.

    angle (...) in rad -> (...)

    >>> mu_coefficient([0, np.pi])
    array([0.00277778, 0.00479833])
    """

    def closed(a: np.ndarray) -> np.ndarray:
        squared_sine = np.sin(a / 2) ** 2
        return (a**2 + a * np.sin(a) - 8 * squared_sine) / (4 * a**4 * squared_sine)

    series = [float(2 * k * b) for k, b in enumerate(_bernoulli_ratios())][1:]
    return _series_or_closed(shaped(angle, "angle"), series, closed)


@cache
def _bernoulli_ratios() -> list[Fraction]:
    """|Bernoulli(2k)| / (2k)! for k = 1, 2, ..."""
    ratios = [Fraction(1, 12)]
    for k in range(2, _LOG_TERMS + 1):
        products = (a * b for a, b in zip(ratios, reversed(ratios), strict=True))
        ratios.append(sum(products, Fraction(0)) / (2 * k + 1))
    return ratios


def _series_or_closed(
    angle: np.ndarray, series: Sequence[float], closed: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    large = np.abs(angle) > np.pi
    square = np.where(large, 0.0, angle) ** 2
    total = np.zeros_like(angle)
    for term in reversed(series):
        total *= square
        total += term
    if large.any():
        total[large] = closed(angle[large])
    return total
