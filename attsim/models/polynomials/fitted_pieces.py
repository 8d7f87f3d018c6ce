"""Fits a vector function of time by polynomial pieces, to a stated accuracy.

A piece interpolates at Chebyshev's extreme points. Those include its ends, so the fit is
continuous and equals the function at every knot. A piece that misses its checks is halved.

The members of an ensemble are fitted together, in flat arrays that name each entry's member. No
member's fit may depend on the others, even in its last digit. So a function must work on each
point by itself: it may not stop an iteration when all points agree, nor multiply them as one
matrix, whose rounding depends on its shape.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

# From times (n,), and the member of each (n,), to values (n, channels).
OfTime = Callable[[np.ndarray, np.ndarray], np.ndarray]

DEGREE = 12
_MOST_HALVINGS = 24
_MOST_NOISE = 1e-4
_SHORTEST_PIECE = 1e4  # in units of the last digit of its time


class Times(NamedTuple):
    """Some times for each of several members, in order of member and then of time."""

    t: np.ndarray
    member: np.ndarray

    @classmethod
    def of_one(cls, t: np.ndarray, member: int = 0) -> Times:
        return cls(t, np.full(len(t), member))

    @classmethod
    def counted(cls, members: np.ndarray, counts: np.ndarray) -> Times:
        """0, 1, 2 and so on for each member: as many as its count."""
        firsts = np.cumsum(counts) - counts
        return cls(np.arange(counts.sum()) - np.repeat(firsts, counts), np.repeat(members, counts))

    @classmethod
    def union(cls, *parts: Times) -> Times:
        """In order and without repeats, whatever the order of the parts."""
        t, member = (np.concatenate(each) for each in zip(*parts, strict=True))
        order = np.lexsort((t, member))
        t, member = t[order], member[order]
        is_new = np.append(True, (t[1:] != t[:-1]) | (member[1:] != member[:-1]))
        return cls(t[is_new], member[is_new])

    def spans(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The start, the stop and the member of each span between two times of one member."""
        first = np.flatnonzero(self.member[1:] == self.member[:-1])
        return self.t[first], self.t[first + 1], self.member[first]

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each member's first time is, and its last."""
        changes = np.flatnonzero(self.member[1:] != self.member[:-1])
        return np.append(0, changes + 1), np.append(changes, len(self.t) - 1)


class MemberPieces(NamedTuple):
    """Polynomials in rising powers of the time since their knots, in the order of `Times`.

    coefficients: (n, degree + 1, channels).
    """

    knots: np.ndarray
    member: np.ndarray
    coefficients: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[MemberPieces]) -> MemberPieces:
        if len(parts) == 1:
            return parts[0]
        knots, member, coefficients = (np.concatenate(each) for each in zip(*parts, strict=True))
        order = np.lexsort((knots, member))
        return cls(knots[order], member[order], coefficients[order])


@dataclass(frozen=True)
class Pieces:
    """The pieces of one function, which can be evaluated.

    edges: (n + 1,) the knots, and then the end of the last piece.
    coefficients: (n, degree + 1, channels).
    """

    edges: np.ndarray
    coefficients: np.ndarray

    def __call__(self, t: np.ndarray, channels: slice = slice(None)) -> np.ndarray:
        # Time is the last axis in memory, so that NumPy's inner loops are long.
        terms, elapsed = self.coefficients[..., channels].transpose(1, 2, 0), t - self.edges[0]
        if len(self.coefficients) > 1:
            index = np.searchsorted(self.edges[1:-1], t, side="right")
            terms, elapsed = terms[..., index], t - self.edges[index]
        total = np.zeros((terms.shape[1], len(t)))
        for term in terms[::-1]:
            total *= elapsed
            total += term
        return total.T


def fit_pieces(
    function: Callable[[np.ndarray], np.ndarray],
    edges: np.ndarray,
    tolerance: float,
    *,
    relative: bool = True,
    degree: int = DEGREE,
) -> Pieces:
    """`fit_members` for one function of time."""
    fitted = fit_members(
        lambda t, _: function(t), Times.of_one(edges), tolerance, relative=relative, degree=degree
    )
    return Pieces(np.append(fitted.knots, edges[-1]), fitted.coefficients)


def fit_members(
    function: OfTime,
    edges: Times,
    tolerance: float | np.ndarray,
    *,
    relative: bool = True,
    degree: int = DEGREE,
) -> MemberPieces:
    """Pieces that end at each of `edges`, and wherever else they must.

    The error is the largest in any channel; if `relative`, over the piece's largest value.
    It may exceed the tolerance, of which each member may have its own, only where the function
    is noisy or jumps.
    """
    fractions, to_checks, to_series, to_powers = _rules(degree)
    (starts, stops, member), before = edges.spans(), None
    fitted = []
    for halvings in range(_MOST_HALVINGS + 1):
        t = starts[:, None] * (1 - fractions) + stops[:, None] * fractions
        values = function(t.ravel(), np.repeat(member, len(fractions)))
        values = np.ascontiguousarray(values).reshape(*t.shape, -1)
        changes = values - values[:, :1]  # so that a constant is fitted without rounding
        at_nodes, at_checks = changes[:, : degree + 1], changes[:, degree + 1 :]
        errors = np.abs(to_checks @ at_nodes - at_checks).max(axis=(1, 2))
        if relative:
            errors /= np.maximum(np.abs(values).max(axis=(1, 2)), np.finfo(float).tiny)
        allowed = tolerance[member] if isinstance(tolerance, np.ndarray) else tolerance
        too_short = stops - starts < _SHORTEST_PIECE * np.spacing(stops)
        done = ~(errors > allowed) | too_short | (halvings == _MOST_HALVINGS)
        if before is not None:
            # Halving cuts a smooth function's error sharply, and leaves a kink in only one half. An
            # error that stays in both halves is noise, which no further halving would remove.
            stays = (errors.reshape(2, -1) > before / 4).all(axis=0)
            done |= np.tile(stays & (before < _MOST_NOISE), 2)
        # In two steps: one matrix for both would round away half of the digits.
        powers = to_powers @ (to_series @ at_nodes[done])
        powers[:, 0] = values[done, 0]
        powers *= np.vander(1 / (stops - starts)[done], degree + 1, increasing=True)[..., None]
        fitted.append(MemberPieces(starts[done], member[done], powers))
        if done.all():
            break
        starts, stops, before = starts[~done], stops[~done], errors[~done]
        middles, member = (starts + stops) / 2, np.tile(member[~done], 2)
        starts, stops = np.append(starts, middles), np.append(middles, stops)
    return MemberPieces.joined(fitted)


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
    # Column n has the powers of x in T(n) = 2 (2 x - 1) T(n - 1) - T(n - 2), for x from 0 to 1.
    to_powers = np.zeros((degree + 1, degree + 1))
    to_powers[:2, :2] = [[1, -1], [0, 2]]
    for order in range(2, degree + 1):
        last, before_last = to_powers[:, order - 1], to_powers[:, order - 2]
        to_powers[:, order] = 4 * np.roll(last, 1) - 2 * last - before_last
    fractions = (np.append(nodes, checks) + 1) / 2
    to_checks = np.polynomial.chebyshev.chebvander(checks, degree) @ to_series
    return fractions, to_checks, to_series, to_powers
