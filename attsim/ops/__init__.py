"""Operations for torque functions written in Python.

They take plain numbers, and also the symbolic ones with which attsim traces a function to run it
at compiled speed. Vectors and matrices are NumPy arrays either way, so `+`, `*` and `@` work.
A function of numbers acts on each component of a vector, and gives the same shape.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import elementary, graph, vectors
from attsim.engine.symbolic.literal import CONTINUOUS
from attsim.engine.symbolic.traced import as_traced
from attsim.ops._algebra import (
    block,
    concat,
    conj,
    diag,
    eye,
    inv,
    outer,
    qexp,
    qlog,
    qmul,
    rotate,
    skew,
    solve,
    trace,
    transpose,
    zeros,
)
from attsim.ops._either import is_symbolic, on_arrays, on_constants, on_each

__all__ = [
    "abs",
    "acos",
    "angle",
    "asin",
    "atan",
    "atan2",
    "block",
    "clip",
    "concat",
    "conj",
    "cos",
    "cross",
    "diag",
    "dot",
    "exp",
    "eye",
    "inv",
    "log",
    "maximum",
    "minimum",
    "norm",
    "outer",
    "qexp",
    "qlog",
    "qmul",
    "rotate",
    "sign",
    "sin",
    "skew",
    "solve",
    "sqrt",
    "tan",
    "tanh",
    "to_body",
    "to_world",
    "trace",
    "transpose",
    "unit",
    "vector",
    "where",
    "zeros",
]


def _with_first_names(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """Also takes `q` and `v` as `a` and `b`, which were their names in 0.1."""

    @wraps(function)
    def with_either_names(*values: Any, **named: Any) -> Any:
        for old, new in ("a", "q"), ("b", "v"):
            if old in named and new not in named:
                named[new] = named.pop(old)
        return function(*values, **named)

    return with_either_names


def sin(x: Any) -> Any:
    """The sine of `x`, in rad.

    >>> sin([0, np.pi / 2])
    array([0., 1.])
    """
    return on_each(np.sin, elementary.sin, x)


def cos(x: Any) -> Any:
    """The cosine of `x`, in rad.

    >>> cos([0, np.pi])
    array([ 1., -1.])
    """
    return on_each(np.cos, elementary.cos, x)


def tan(x: Any) -> Any:
    """The tangent of `x`, in rad.

    >>> tan([0, np.pi / 4])
    array([0., 1.])
    """
    return on_each(np.tan, elementary.tan, x)


def asin(x: Any) -> Any:
    """The inverse sine, in rad, from -pi/2 to pi/2.

    >>> asin([0, 1])
    array([0.        , 1.57079633])
    """
    return on_each(np.arcsin, elementary.asin, x)


def acos(x: Any) -> Any:
    """The inverse cosine, in rad, from 0 to pi.

    >>> acos([1, -1])
    array([0.        , 3.14159265])
    """
    return on_each(np.arccos, elementary.acos, x)


def atan(x: Any) -> Any:
    """The inverse tangent, in rad, from -pi/2 to pi/2.

    >>> atan([0, 1])
    array([0.        , 0.78539816])
    """
    return on_each(np.arctan, elementary.atan, x)


def atan2(y: Any, x: Any) -> Any:
    """The angle of the point (x, y), in rad, from -pi to pi.

    >>> atan2([0, 1], -1)
    array([3.14159265, 2.35619449])
    """
    return on_each(np.arctan2, elementary.atan2, y, x)


def tanh(x: Any) -> Any:
    """The hyperbolic tangent, a smooth `sign`.

    >>> tanh([-50, 0, 50])
    array([-1.,  0.,  1.])
    """
    return on_each(np.tanh, elementary.tanh, x)


def exp(x: Any) -> Any:
    """The exponential.

    >>> exp([0, 1])
    array([1.        , 2.71828183])
    """
    return on_each(np.exp, elementary.exp, x)


def log(x: Any) -> Any:
    """The natural logarithm.

    >>> log([1, np.e])
    array([0., 1.])
    """
    return on_each(np.log, elementary.log, x)


def sqrt(x: Any) -> Any:
    """The square root.

    >>> sqrt([4, 9])
    array([2., 3.])
    """
    return on_each(np.sqrt, CONTINUOUS.sqrt, x)


def abs(x: Any) -> Any:
    """The absolute value.

    >>> abs([-2.0, 3.0])
    array([2., 3.])
    """
    return on_each(np.abs, elementary.absolute, x)


def sign(x: Any) -> Any:
    """-1, 0 or 1. A torque of `-c * sign(w)` is dry friction, and sticks.

    >>> sign([-2.0, 0.0, 3.0])
    array([-1.,  0.,  1.])
    """
    return on_each(np.sign, elementary.sign, x)


def minimum(a: Any, b: Any) -> Any:
    """The smaller of two.

    >>> minimum([1.0, 5.0], 2)
    array([1., 2.])
    """
    return on_each(np.minimum, elementary.minimum, a, b)


def maximum(a: Any, b: Any) -> Any:
    """The larger of two.

    >>> maximum([1.0, 5.0], 2)
    array([2., 5.])
    """
    return on_each(np.maximum, elementary.maximum, a, b)


def clip(x: Any, low: Any, high: Any) -> Any:
    """`x`, kept from `low` to `high`.

    >>> clip([-3.0, 0.5, 3.0], -1, 1)
    array([-1. ,  0.5,  1. ])
    """
    return on_each(np.clip, elementary.clip, x, low, high)


def where(condition: Any, a: Any, b: Any) -> Any:
    """`a` where the condition is not zero, and `b` elsewhere.

    >>> where(np.array([1, 9]) < 5, 2.0, 0.0)
    array([2., 0.])
    """
    return on_each(np.where, elementary.where, condition, a, b)


def vector(x: Any, y: Any, z: Any) -> np.ndarray:
    """A vector (3,) from its components.

    >>> vector(0, 0, 2)
    array([0., 0., 2.])
    """
    if is_symbolic(x, y, z):
        return as_traced(graph.array_of([x, y, z]))
    return np.array([x, y, z], dtype=float)


def dot(a: Any, b: Any) -> Any:
    """The dot product of two vectors (n,), a number.

    >>> float(dot([1, 2, 3], [1, 0, 1]))
    4.0
    """
    return on_arrays(np.dot, np.dot, a, b)


def cross(a: Any, b: Any) -> Any:
    """The cross product (3,) of two vectors (3,).

    >>> cross([1, 0, 0], [0, 1, 0])
    array([0, 0, 1])
    """
    return on_arrays(np.cross, vectors.cross, a, b)


def norm(v: Any) -> Any:
    """The length of a vector (n,), in its own unit. Of a matrix, the Frobenius norm, as in NumPy.

    >>> float(norm([3, 0, 4]))
    5.0
    """
    entries = np.ravel(v) if np.ndim(v) > 1 else v
    return sqrt(dot(entries, entries))


def unit(v: Any) -> Any:
    """The vector (n,) scaled to a length of 1. Zero stays zero.

    >>> unit([3, 0, 4])
    array([0.6, 0. , 0.8])
    """
    return on_arrays(partial(on_constants, vectors.unit), vectors.unit, v)


def angle(a: Any, b: Any) -> Any:
    """The angle between two vectors (n,), in rad, from 0 to pi. It is 0 if either is zero.

    >>> float(angle([1, 0, 0], [0, 2, 0]) / np.pi)
    0.5
    """
    return on_arrays(partial(on_constants, vectors.angle), vectors.angle, a, b)


@_with_first_names
def to_world(q: Any, v: Any) -> Any:
    """The body vector `v` (3,) in world axes, at the attitude `q` (4,), scalar first.

    >>> to_world([0.5, 0.5, 0.5, 0.5], [1, 0, 0])
    array([0., 1., 0.])
    """
    return on_arrays(rotations.rotate, vectors.to_world, q, v)


@_with_first_names
def to_body(q: Any, v: Any) -> Any:
    """The world vector `v` (3,) in body axes, at the attitude `q` (4,), scalar first.

    >>> to_body([0.5, 0.5, 0.5, 0.5], [1, 0, 0])
    array([0., 0., 1.])
    """
    return on_arrays(
        lambda q, v: rotations.rotate(rotations.conjugate(q), v), vectors.to_body, q, v
    )
