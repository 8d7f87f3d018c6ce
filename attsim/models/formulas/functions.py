"""The functions and operators of formulas. A value is a `Scalar`, or a vector of them."""

import ast
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import truth, where
from attsim.engine.symbolic.graph import Scalar, array_of

Value = Scalar | vectors.Vector
Length = int | None  # None for a number


class ShapeError(Exception):
    """Its message follows a quotation of the operation."""


def length_of(value: Value) -> Length:
    return None if isinstance(value, Scalar) else len(value)


def described(length: Length) -> str:
    return "a number" if length is None else f"a vector of {length}"


def on_components(function: Callable[..., Scalar], *values: Any) -> Value:
    """A number stands for each component of the vectors beside it."""
    lengths = {len(value) for value in values if type(value) is not Scalar}
    if not lengths:
        return function(*values)
    if len(lengths) > 1:
        raise ShapeError(f"mixes vectors of {' and '.join(map(str, sorted(lengths)))} numbers")
    (length,) = lengths
    spread = ([value] * length if type(value) is Scalar else value for value in values)
    return array_of(list(map(function, *spread)))


def _of_vectors(function: Callable[..., Value], length: Length = None) -> Callable[..., Value]:
    def checked(*values: Value) -> Value:
        lengths = list(map(length_of, values))
        if None in lengths or set(lengths) != {length or lengths[0]}:
            wanted = "a vector" if len(values) == 1 else "two vectors"
            wanted += f" of {length}" if length else " of one length" * (len(values) > 1)
            raise ShapeError(f"needs {wanted}, not {' and '.join(map(described, lengths))}")
        return function(*values)

    return checked


# With their numbers of arguments; -1 is two or more.
_ONE_ARGUMENT = "sin cos tan asin acos atan sinh cosh tanh exp log erf sign step floor ceil"
OF_NUMBERS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(elementary, name), 1) for name in _ONE_ARGUMENT.split()},
    **{f"arc{name}": (getattr(elementary, f"a{name}"), 1) for name in ("sin", "cos", "tan")},
    **{name: (getattr(elementary, name), 2) for name in ("atan2", "hypot")},
    **{name: (getattr(elementary, name), 3) for name in ("clip", "where")},
    "abs": (elementary.absolute, 1),
    "arctan2": (elementary.atan2, 2),
    "ln": (elementary.log, 1),
    "radians": (lambda a: a * (math.pi / 180), 1),
    "degrees": (lambda a: a * (180 / math.pi), 1),
    "min": (lambda *values: reduce(elementary.minimum, values), -1),
    "max": (lambda *values: reduce(elementary.maximum, values), -1),
}
OF_VECTORS: dict[str, tuple[Callable[..., Any], int]] = {
    "dot": (_of_vectors(operator.matmul), 2),
    "cross": (_of_vectors(vectors.cross, 3), 2),
    "norm": (_of_vectors(vectors.norm), 1),
    "unit": (_of_vectors(vectors.unit), 1),
    "angle": (_of_vectors(vectors.angle), 2),
}
# These get the attitude too, as a further argument.
OF_ATTITUDE: dict[str, tuple[Callable[..., Any], int]] = {
    "to_body": (lambda v, q: _of_vectors(lambda v: vectors.to_body(q, v), 3)(v), 1),
    "to_world": (lambda v, q: _of_vectors(lambda v: vectors.to_world(q, v), 3)(v), 1),
}
# These are the methods of a scope's arithmetic, which decides how closely the user is followed.
OF_ARITHMETIC: dict[str, tuple[str, int]] = {
    **{name: (name, 1) for name in ("sqrt", "log10", "log2")},
    "mod": ("remainder", 2),
    "pow": ("power", 2),
}
FUNCTIONS: dict[str, tuple[Any, int]] = {**OF_NUMBERS, **OF_VECTORS, **OF_ATTITUDE, **OF_ARITHMETIC}

# A text is again the name of a method of the arithmetic.
OPERATORS: dict[type, Callable[..., Scalar] | str] = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Pow: "power",
    ast.Mod: "remainder",
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: elementary.less,
    ast.LtE: elementary.at_most,
    ast.Gt: lambda a, b: elementary.less(b, a),
    ast.GtE: lambda a, b: elementary.at_most(b, a),
    ast.And: lambda a, b: truth(a) * truth(b),
    ast.Or: lambda a, b: where(a, 1, truth(b)),
    ast.Not: lambda a: 1 - truth(a),
}
