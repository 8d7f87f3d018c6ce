"""Fits a vector function of time by polynomial pieces, to a stated accuracy.

A piece interpolates at Chebyshev's extreme points. Those include its ends, so the fit is
continuous and equals the function at every knot. A piece that misses its checks is halved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

OfTime = Callable[[np.ndarray], np.ndarray]  # times (n,) to values (n, channels)

DEGREE = 12
_MOST_HALVINGS = 24
_MOST_NOISE = 1e-4


@dataclass(frozen=True)
class Pieces:
    """Polynomials in rising powers of the time since their knots.

    edges: (n + 1,) the knots, and then the end of the last piece.
    coefficients: (n, degree + 1, channels).
    """

    edges: np.ndarray
    coefficients: np.ndarray

    def __call__(self, t: np.ndarray) -> np.ndarray:
        index = np.searchsorted(self.edges[1:-1], t, side="right")
        powers = np.vander(t - self.edges[index], self.coefficients.shape[1], increasing=True)
        if len(self.coefficients) == 1:
            return powers @ self.coefficients[0]
        return (powers[:, None, :] @ self.coefficients[index])[:, 0]


def fit_pieces(
    function: OfTime,
    edges: np.ndarray,
    tolerance: float,
    *,
    relative: bool = True,
    degree: int = DEGREE,
) -> Pieces:
    """Pieces that end at each of `edges`, and wherever else they must.

    The error is the largest in any channel; if `relative`, over the piece's largest value.
    It may exceed the tolerance only where the function is noisy or jumps.
    """
    fractions, to_checks, to_series, to_powers = _rules(degree)
    starts, stops, before = edges[:-1], edges[1:], None
    knots, polynomials = [], []
    for halvings in range(_MOST_HALVINGS + 1):
        t = starts[:, None] * (1 - fractions) + stops[:, None] * fractions
        values = function(t.ravel()).reshape(*t.shape, -1)
        changes = values - values[:, :1]  # so that a constant is fitted without rounding
        at_nodes, at_checks = changes[:, : degree + 1], changes[:, degree + 1 :]
        errors = np.abs(to_checks @ at_nodes - at_checks).max(axis=(1, 2))
        if relative:
            errors /= np.maximum(np.abs(values).max(axis=(1, 2)), np.finfo(float).tiny)
        too_short = stops - starts < 1e4 * np.spacing(stops)
        done = ~(errors > tolerance) | too_short | (halvings == _MOST_HALVINGS)
        if before is not None:
            # Halving cures a smooth function and corners a kink. Only noise stays in both halves.
            stays = (errors.reshape(2, -1) > before / 4).all(axis=0)
            done |= np.tile(stays & (before < _MOST_NOISE), 2)
        # In two steps: one matrix for both would round away half of the digits.
        powers = to_powers @ (to_series @ at_nodes[done])
        powers[:, 0] = values[done, 0]
        scales = np.vander(1 / (stops - starts)[done], degree + 1, increasing=True)
        knots.append(starts[done])
        polynomials.append(powers * scales[..., None])
        if done.all():
            break
        starts, stops, before = starts[~done], stops[~done], errors[~done]
        middles = (starts + stops) / 2
        starts, stops = np.append(starts, middles), np.append(middles, stops)
    order = np.argsort(starts := np.concatenate(knots))
    return Pieces(np.append(starts[order], edges[-1]), np.concatenate(polynomials)[order])


def chebyshev_nodes(degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Rising points on [-1, 1], and the matrix that takes values there to a Chebyshev series."""
    chebyshev = np.polynomial.chebyshev
    nodes = chebyshev.chebpts2(degree + 1)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, degree))


@cache
def _rules(degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Where to sample a piece, as fractions of it: its nodes, then its checks. And three matrices.

    A smooth function errs most in the middle, and one with a singular end beside that end.
    """
    nodes, to_series = chebyshev_nodes(degree)
    gaps = np.array([0, degree // 4, degree // 2, degree - 1])
    checks = -np.cos(np.pi * (gaps + 0.5) / degree)
    to_powers = np.zeros((degree + 1, degree + 1))
    for order in range(degree + 1):
        term = np.polynomial.Chebyshev.basis(order, (0, 1))
        to_powers[: order + 1, order] = term.convert(kind=np.polynomial.Polynomial).coef
    fractions = (np.append(nodes, checks) + 1) / 2
    to_checks = np.polynomial.chebyshev.chebvander(checks, degree) @ to_series
    return fractions, to_checks, to_series, to_powers
