"""Products and inverses of matrices of symbolic numbers.

Small ones are written out, so that zeros and constants fold away. Large ones are `loops`, unless
they need a series. `needs_series` is false for what is worked out only at instants, such as ticks.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from attsim.engine.symbolic import elimination, loops, vectors
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.vectors import Vector

Matrix = np.ndarray  # of Scalars, in rows and columns

# Up to about these counts, written-out code is as fast as a loop and compiles in no time.
_MOST_WRITTEN_PRODUCTS, _MOST_WRITTEN_ENTRIES = 128, 64


def _is_constant(*given: np.ndarray) -> bool:
    return not any(value.terms for each in given for value in each.flat)


def _varies(*given: Scalar | np.ndarray) -> bool:
    return any(value.varies for each in given for value in np.asarray(each).flat)


def _computed(m: np.ndarray) -> np.ndarray:
    return vectors.computed(m.ravel()).reshape(m.shape)


def _is_filled(m: Matrix) -> np.ndarray:
    return np.reshape([not value.is_zero for value in m.flat], m.shape)


def zeros(*shape: int) -> np.ndarray:
    return np.full(shape, scalar(0), object)


def diagonal(v: Vector) -> Matrix:
    m = zeros(len(v), len(v))
    m[np.diag_indices(len(v))] = v
    return m


def identity(n: int) -> Matrix:
    return diagonal(array_of([1] * n))


def skew(v: Vector) -> Matrix:
    """skew(a) @ b is cross(a, b)."""
    x, y, z = v
    return array_of([0, -z, y, z, 0, -x, -y, x, 0]).reshape(3, 3)


def side_by_side(blocks: Sequence[Any]) -> list[np.ndarray]:
    """Each as a matrix. A vector is a column beside a matrix of its height, and otherwise a row."""
    height = max((len(each) for each in blocks if np.ndim(each) == 2), default=1)
    return [
        np.reshape(each, (height, 1)) if np.shape(each) == (height,) else np.atleast_2d(each)
        for each in blocks
    ]


def deserve_a_loop(*given: Scalar | np.ndarray, needs_series: bool) -> bool:
    """Whether an operation on each entry of these should be a loop."""
    counts = (sum(bool(v.terms) for v in each.flat) for each in map(np.asarray, given))
    return max(counts, default=0) > _MOST_WRITTEN_ENTRIES and not (needs_series and _varies(*given))


def product(a: np.ndarray, b: np.ndarray, *, needs_series: bool) -> Scalar | np.ndarray:
    """`a @ b`. A vector is a row on the left and a column on the right."""
    left, right = a.reshape(-1, len(b)), b.reshape(len(b), -1)
    products = _is_filled(left).sum(axis=0) @ _is_filled(right).sum(axis=1)
    is_large = products > _MOST_WRITTEN_PRODUCTS and not _is_constant(a, b)
    if is_large and not (needs_series and _varies(a, b)):
        entries = loops.looped("product", len(left) * right.shape[1], left, right)
        return entries.reshape((*a.shape[:-1], *b.shape[1:]))[()]
    return _computed(a) @ _computed(b)


class Solved(NamedTuple):
    """The value is NaN if the matrix is singular. `is_singular` is then 1, and otherwise 0."""

    value: np.ndarray
    is_singular: Scalar


def solve(a: Matrix, b: np.ndarray | None, *, needs_series: bool) -> Solved:
    """The x with `a @ x == b`, for a vector or a matrix `b`. Without `b`, the inverse."""
    n = len(a)
    sides = zeros(n, 0) if b is None else b.reshape(n, -1)
    is_direct = _is_constant(sides) if _is_constant(a) else not (needs_series and _varies(a, sides))
    inverse, solution, is_singular = _at_an_instant(
        a, sides if is_direct else zeros(n, 0), "loop" if is_direct or not _varies(a) else "frozen"
    )
    if is_direct:
        return Solved(inverse if b is None else solution.reshape(b.shape), is_singular)
    found = inverse if b is None else np.asarray(product(inverse, b, needs_series=needs_series))
    if _varies(a):
        # `inverse` is that at the start of the step. Both sides have been multiplied by it, which
        # changes no solution. What is left is near the identity, so it needs no choice of pivots,
        # and has a series.
        found = _without_pivoting(_computed(inverse) @ _computed(a), found)
    return Solved(found, is_singular)


def _at_an_instant(a: Matrix, b: Matrix, op: str) -> tuple[Matrix, Matrix, Scalar]:
    """The inverse, the solution, and whether `a` is singular."""
    n, width = len(a), len(a) + b.shape[1]
    if _is_constant(a, b):
        inverse, solution, is_singular = elimination.solved(_numbers(a), _numbers(b))
        rows = vectors.matrix(np.concatenate([inverse, solution], axis=-1))
        return rows[:, :n], rows[:, n:], scalar(1.0 * is_singular)
    entries = loops.looped("solve", n * width + 1, a, b, op=op)
    rows = entries[:-1].reshape(n, width)
    return rows[:, :n], rows[:, n:], entries[-1]


def _numbers(m: Matrix) -> np.ndarray:
    """Of a constant matrix, with any axis of members first."""
    if not m.size:
        return np.empty(m.shape)
    entries = np.stack(np.broadcast_arrays(*(1.0 * value.offset for value in m.flat)), axis=-1)
    return entries.reshape(*entries.shape[:-1], *m.shape)


def _without_pivoting(a: Matrix, b: np.ndarray) -> np.ndarray:
    """Gauss and Jordan's elimination."""
    n = len(a)
    rows = _computed(np.column_stack([a, b]))
    for step in range(n):
        rest = slice(step + 1, None)
        rows[step, rest] = _computed(rows[step, rest] / rows[step, step])
        for row in range(n):
            if row != step:
                rows[row, rest] = _computed(rows[row, rest] - rows[step, rest] * rows[row, step])
    return rows[:, n:].reshape(b.shape)
