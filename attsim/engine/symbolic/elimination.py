"""Solves linear systems by Gaussian elimination: as a kernel, and for constants in NumPy.

Nothing here depends on the units of a row or a column, since a covariance may hold 1e-20 beside
1e6. Pivots are chosen by their size within their row. A matrix A with the computed inverse X counts
as singular if either of two sums is large. No such scaling changes them.

- The sum of |A[i, j] X[j, i]| is the condition number of the determinant. If it is near one over
  the round-off, then a change in the last digits of the entries could make the determinant zero.
- The first can miss a matrix that is singular by its pattern of zeros. The residual R = A X - I
  then has an eigenvalue of -1, which shows in the sum of |R[i, j] R[j, i]|.
"""

import math

import numpy as np

from attsim.engine.kernel_language import Floats

_WORST_CONDITION = 1e14  # an inverse then has about two digits left
_WORST_RESIDUAL = 0.1  # of the second sum, to which each missing rank adds about 1
# No entry of a covariance exceeds the geometric mean of its two diagonal ones. This leaves room.
_MOST_CORRELATION = 2.0


def _size_rows(a: Floats, n: int, sizes: Floats) -> int:
    """For a covariance, the standard deviations. Otherwise each row's largest entry.

    The largest entry would not do for a covariance, as it says only how closely the row is tied to
    the state with the largest unit.
    """
    for row in range(n):
        sizes[row] = math.sqrt(abs(a[row * n + row]))
    excess = 0.0
    for row in range(n):
        for column in range(n):
            bound = _MOST_CORRELATION * sizes[row] * sizes[column]
            excess = max(excess, abs(a[row * n + column]) - bound)
    for row in range(n):
        largest = 0.0
        for column in range(n):
            largest = max(largest, abs(a[row * n + column]))
        sizes[row] = largest if excess > 0 else sizes[row]
    return 0


def _swap(values: Floats, first: int, second: int, count: int) -> int:
    for at in range(count):
        kept = values[first + at]
        values[first + at] = values[second + at]
        values[second + at] = kept
    return 0


def _subtract(values: Floats, target: int, source: int, count: int, factor: float) -> int:
    for at in range(count):
        values[target + at] -= factor * values[source + at]
    return 0


def _eliminate(upper: Floats, sizes: Floats, n: int, x: Floats, width: int) -> int:
    """Turns the right sides `x` into the solutions. Every lane of a pack uses the same indices."""
    for step in range(n):
        pivot = step * n + step
        for row in range(step + 1, n):
            if abs(upper[row * n + step]) / sizes[row] > abs(upper[pivot]) / sizes[step]:
                _swap(upper, pivot, row * n + step, n - step)
                _swap(x, step * width, row * width, width)
                _swap(sizes, step, row, 1)
        for row in range(step + 1, n):
            factor = upper[row * n + step] / upper[pivot]
            _subtract(upper, row * n + step + 1, pivot + 1, n - step - 1, factor)
            _subtract(x, row * width, step * width, width, factor)
    for step in range(n - 1, -1, -1):
        for at in range(width):
            x[step * width + at] /= upper[step * n + step]
        for row in range(step):
            _subtract(x, row * width, step * width, width, upper[row * n + step])
    return 0


def _is_regular(a: Floats, n: int, x: Floats, width: int, residual: Floats) -> bool:
    for row in range(n):
        for column in range(n):
            total = -1.0 if row == column else 0.0
            for at in range(n):
                total += a[row * n + at] * x[at * width + column]
            residual[row * n + column] = total
    condition, miss = 0.0, 0.0
    for row in range(n):
        for column in range(n):
            condition += abs(a[row * n + column] * x[column * width + row])
            miss += abs(residual[row * n + column] * residual[column * n + row])
    return condition < _WORST_CONDITION and miss < _WORST_RESIDUAL


def solve(a: Floats, b: Floats, n: int, m: int, upper: Floats, sizes: Floats, x: Floats) -> int:
    """For `a` (n, n) and `b` (n, m). `upper` (n, n) and `sizes` (n,) are room to work in.

    Each row of `x` gets that of the inverse and then that of the solution, or NaN. One more number
    follows the rows: 1 if `a` is finite and singular, and otherwise 0.
    """
    width = n + m
    for row in range(n):
        for column in range(n):
            upper[row * n + column] = a[row * n + column]
            x[row * width + column] = 1.0 if row == column else 0.0
        for column in range(m):
            x[row * width + n + column] = b[row * m + column]
    _size_rows(a, n, sizes)
    _eliminate(upper, sizes, n, x, width)
    x[n * width] = 0.0
    if not _is_regular(a, n, x, width, upper):
        total = 0.0
        for at in range(n * n):
            total += abs(a[at])
        for at in range(n * width):
            x[at] = math.nan
        x[n * width] = 1.0 if total < math.inf else 0.0
    return 0


def solved(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The inverse, the solution and whether `a` (..., n, n) is singular. `b` is (..., n, m)."""
    n, stack = a.shape[-1], np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
    a, identity = np.broadcast_to(a, (*stack, n, n)), np.broadcast_to(np.eye(n), (*stack, n, n))
    sides = np.concatenate([identity, np.broadcast_to(b, (*stack, *b.shape[-2:]))], axis=-1)
    with np.errstate(all="ignore"):
        deviations = np.sqrt(np.abs(np.diagonal(a, axis1=-2, axis2=-1)))[..., None]
        is_within = np.abs(a) <= _MOST_CORRELATION * deviations * deviations.mT
        is_covariance = is_within.all(axis=(-2, -1), keepdims=True)
        sizes = np.where(is_covariance, deviations, np.abs(a).max(axis=-1, keepdims=True))
        scales = np.ldexp(1.0, -np.frexp(sizes)[1])  # powers of two, which round nothing
        # NumPy would raise for the whole stack if one of its matrices had a pivot of zero.
        has_pivots = np.isfinite(np.linalg.slogdet(a * scales).logabsdet)
        x = np.linalg.solve(
            np.where(has_pivots[..., None, None], a * scales, identity), sides * scales
        )
        residual = a @ x[..., :n] - identity
        condition = np.abs(a * x[..., :n].mT).sum(axis=(-2, -1))
        miss = np.abs(residual * residual.mT).sum(axis=(-2, -1))
        is_regular = has_pivots & (condition < _WORST_CONDITION) & (miss < _WORST_RESIDUAL)
    x = np.where(is_regular[..., None, None], x, np.nan)
    return x[..., :n], x[..., n:], ~is_regular & np.isfinite(a).all(axis=(-2, -1))
