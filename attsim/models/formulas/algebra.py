"""The functions of matrices and quaternions in formulas, which check their arguments' shapes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from attsim.engine.symbolic import loops, matrices, quaternions, vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.engine.symbolic.literal import can_turn_off
from attsim.models.formulas.functions import of_vectors
from attsim.models.formulas.shapes import (
    ShapeError,
    Value,
    check_size,
    common_shape,
    described,
    length_of,
    refusal,
)


def product(a: Any, b: Any, *, needs_series: bool) -> Value:
    if not (np.ndim(a) and np.ndim(b)):
        raise ShapeError(f"{refusal('matrices or vectors', a, b)}; multiply by a number with `*`")
    if a.shape[-1] != len(b):
        left, right = described(length_of(a)), described(length_of(b))
        raise ShapeError(f"multiplies {left} by {right}, but {a.shape[-1]} and {len(b)} must agree")
    if a.ndim == b.ndim == 2:
        check_size((len(a), b.shape[1]))
    return matrices.product(a, b, needs_series=needs_series)


def solve(a: Any, b: Any = None, *, needs_series: bool) -> matrices.Solved:
    _check_square(a)
    if b is not None and np.shape(b)[:1] != (len(a),):
        raise refusal(f"a second argument with {len(a)} rows, or a vector of {len(a)}", b)
    return matrices.solve(a, b, needs_series=needs_series)


def in_a_loop(kind: loops.Kind, given: Sequence[Value], *, needs_series: bool) -> Value | None:
    """An operation on each entry, or None if it is better written out."""
    common_shape(given)
    if not matrices.deserve_a_loop(*given, needs_series=needs_series):
        return None
    found = loops.for_each_entry(kind, *given)
    # As with numbers, a factor that is turned off hides a lack of value in the other.
    for factor in given if kind == "multiply" else ():
        if isinstance(factor, Scalar) and can_turn_off(factor):
            found = loops.for_each_entry("where", factor, found, matrices.zeros()[()])
    return found


def _check_square(m: Any) -> None:
    if np.ndim(m) != 2 or len(m) != m.shape[1]:
        raise refusal("a square matrix", m)


def transpose(m: Any) -> np.ndarray:
    if np.ndim(m) != 2:
        advice = "; a vector is a row or a column as `@` needs it, and outer(u, v) is a matrix"
        raise ShapeError(f"{refusal('a matrix', m)}{advice * np.ndim(m)}")
    return m.T


def trace(m: Any) -> Any:
    _check_square(m)
    return m.trace()


def outer(u: Any, v: Any) -> np.ndarray:
    if np.ndim(u) != 1 or np.ndim(v) != 1:
        raise refusal("two vectors", u, v)
    check_size((len(u), len(v)))
    return np.outer(u, v)


def diag(value: Any) -> np.ndarray:
    """The matrix with this diagonal, or the diagonal of this matrix."""
    if not np.ndim(value):
        raise refusal("a vector or a square matrix", value)
    if value.ndim == 2:
        _check_square(value)
        return value.diagonal().copy()
    check_size((len(value), len(value)))
    return matrices.diagonal(value)


def eye(n: int) -> np.ndarray:
    check_size((n, n))
    return matrices.identity(n)


def zeros(rows: int, columns: int | None = None) -> np.ndarray:
    check_size(rows if columns is None else (rows, columns))
    return matrices.zeros(rows) if columns is None else matrices.zeros(rows, columns)


def concat(*parts: Any) -> np.ndarray:
    if any(np.ndim(part) > 1 for part in parts):
        raise ShapeError("joins vectors and numbers; join matrices with block([[a, b], [c, d]])")
    whole = np.hstack(parts)
    check_size(len(whole))
    return whole


def block(rows: Sequence[Sequence[Any]]) -> np.ndarray:
    strips = []
    for number, row in enumerate(rows, 1):
        parts = matrices.side_by_side(row)
        if len(set(map(len, parts))) > 1:
            listed = " beside ".join(described(length_of(part)) for part in row)
            advice = "; write zeros as zeros(n, m)" * any(not np.ndim(part) for part in row)
            raise ShapeError(f"has {listed} in its row {number}, whose heights must agree{advice}")
        strips.append(np.hstack(parts))
    if len(widths := dict.fromkeys(strip.shape[1] for strip in strips)) > 1:
        raise ShapeError(f"has rows of blocks that are {' and '.join(map(str, widths))} wide")
    whole = np.vstack(strips)
    check_size(length_of(whole))
    return whole


def rotate(q: Any, v: Any) -> np.ndarray:
    if (np.shape(q), np.shape(v)) != ((4,), (3,)):
        raise refusal("a quaternion and a vector of 3", q, v)
    return quaternions.rotated(q, v)


# Those whose arguments are plain values, and that need to know nothing else.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{each.__name__: each for each in (transpose, trace, outer, diag, concat, rotate)},
    "skew": of_vectors(matrices.skew, 3),
    "qmul": of_vectors(vectors.multiply, 4),
    "conj": of_vectors(vectors.conjugate, 4),
    "qexp": of_vectors(quaternions.from_rotation_vector, 3),
    "qlog": of_vectors(quaternions.rotation_vector, 4),
}
