"""Operations for torque functions written in Python.

They take plain numbers, and also the symbolic ones with which attsim traces a function to run it
at compiled speed. Vectors are NumPy arrays either way, so `+`, `*` and `@` work as usual.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import elementary, graph, vectors

__all__ = [
    "abs",
    "acos",
    "asin",
    "atan",
    "atan2",
    "clip",
    "cos",
    "cross",
    "dot",
    "exp",
    "log",
    "maximum",
    "minimum",
    "norm",
    "sign",
    "sin",
    "sqrt",
    "tan",
    "tanh",
    "to_body",
    "to_world",
    "vector",
    "where",
]


def _is_symbolic(*values: Any) -> bool:
    return any(np.asarray(value).dtype == object for value in values)


def _on_numbers(numeric: Callable[..., Any], symbolic: Callable[..., Any], text: str) -> Any:
    def function(*values: Any) -> Any:
        if _is_symbolic(*values):
            return np.frompyfunc(symbolic, len(values), 1)(*values)
        return numeric(*values)

    function.__doc__ = text + " Of numbers, or of each component of vectors."
    return function


def _on_vectors(numeric: Callable[..., Any], symbolic: Callable[..., Any], text: str) -> Any:
    def function(a: Any, b: Any) -> Any:
        return (
            symbolic(graph.array_of(a), graph.array_of(b)) if _is_symbolic(a, b) else numeric(a, b)
        )

    function.__doc__ = text
    return function


sin = _on_numbers(np.sin, elementary.sin, "Sine.")
cos = _on_numbers(np.cos, elementary.cos, "Cosine.")
tan = _on_numbers(np.tan, elementary.tan, "Tangent.")
asin = _on_numbers(np.arcsin, elementary.asin, "Inverse sine.")
acos = _on_numbers(np.arccos, elementary.acos, "Inverse cosine.")
atan = _on_numbers(np.arctan, elementary.atan, "Inverse tangent.")
atan2 = _on_numbers(np.arctan2, elementary.atan2, "atan2(y, x): the angle of the point (x, y).")
tanh = _on_numbers(np.tanh, elementary.tanh, "Hyperbolic tangent.")
exp = _on_numbers(np.exp, elementary.exp, "Exponential.")
log = _on_numbers(np.log, elementary.log, "Natural logarithm.")
sqrt = _on_numbers(np.sqrt, elementary.sqrt, "Square root.")
abs = _on_numbers(np.abs, elementary.absolute, "Absolute value.")
sign = _on_numbers(np.sign, elementary.sign, "-1, 0 or 1.")
minimum = _on_numbers(np.minimum, elementary.minimum, "The smaller of two.")
maximum = _on_numbers(np.maximum, elementary.maximum, "The larger of two.")
clip = _on_numbers(np.clip, elementary.clip, "clip(x, low, high).")
where = _on_numbers(np.where, elementary.where, "where(t < 5, a, b): a traceable `if`.")

cross = _on_vectors(np.cross, vectors.cross, "The cross product.")
dot = _on_vectors(np.dot, np.dot, "The dot product.")
to_world = _on_vectors(rotations.rotate, vectors.to_world, "to_world(q, v): v in world axes.")
to_body = _on_vectors(
    lambda q, v: rotations.rotate(rotations.conjugate(q), v),
    vectors.to_body,
    "to_body(q, v): the world vector v in body axes.",
)


def vector(x: Any, y: Any, z: Any) -> np.ndarray:
    """A vector from its components."""
    return graph.array_of([x, y, z]) if _is_symbolic(x, y, z) else np.array([x, y, z], dtype=float)


def norm(v: Any) -> Any:
    """The length of a vector."""
    return sqrt(dot(v, v))
