"""The functions and operators of formulas. Those of matrices and quaternions are in `algebra`."""

import ast
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import truth, where
from attsim.engine.symbolic.graph import Scalar
from attsim.models.formulas.shapes import Length, Value, length_of, refusal


def of_vectors(function: Callable[..., Value], length: Length = None) -> Callable[..., Value]:
    def checked(*values: Value) -> Value:
        lengths = list(map(length_of, values))
        if type(lengths[0]) is not int or set(lengths) != {length or lengths[0]}:
            wanted = "a vector" if len(values) == 1 else "two vectors"
            wanted += f" of {length}" if length else " of one length" * (len(values) > 1)
            raise refusal(wanted, *values)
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
    "dot": (of_vectors(operator.matmul), 2),
    "cross": (of_vectors(vectors.cross, 3), 2),
    "norm": (of_vectors(vectors.norm), 1),
    "unit": (of_vectors(vectors.unit), 1),
    "angle": (of_vectors(vectors.angle), 2),
}
# These get the attitude too, as a further argument.
OF_ATTITUDE: dict[str, tuple[Callable[..., Any], int]] = {
    "to_body": (lambda v, q: of_vectors(lambda v: vectors.to_body(q, v), 3)(v), 1),
    "to_world": (lambda v, q: of_vectors(lambda v: vectors.to_world(q, v), 3)(v), 1),
}
# These are the methods of a scope's arithmetic, which decides how closely the user is followed.
OF_ARITHMETIC: dict[str, tuple[str, int]] = {
    **{name: (name, 1) for name in ("sqrt", "log10", "log2")},
    "mod": ("remainder", 2),
    "pow": ("power", 2),
}
FUNCTIONS: dict[str, tuple[Any, int]] = {**OF_NUMBERS, **OF_VECTORS, **OF_ATTITUDE, **OF_ARITHMETIC}

RANDOM = "random_normal"
# Their arguments are sizes. A pair of counts means either.
OF_SIZES: dict[str, int | tuple[int, int]] = {"eye": 1, "zeros": (1, 2), RANDOM: (0, 1)}
# Users may take these names for their own values and functions, as released scenarios could.
GIVING_WAY: dict[str, int | tuple[int, int]] = {
    **dict.fromkeys(("transpose", "inv", "trace", "skew", "diag", "block"), 1),
    **dict.fromkeys(("conj", "qexp", "qlog"), 1),
    **dict.fromkeys(("solve", "outer", "qmul", "rotate"), 2),
    "concat": -1,
    **OF_SIZES,
}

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
    ast.Eq: lambda a, b: 1 - truth(a - b),
    ast.NotEq: lambda a, b: truth(a - b),
    ast.And: lambda a, b: truth(a) * truth(b),
    ast.Or: lambda a, b: where(a, 1, truth(b)),
    ast.Not: lambda a: 1 - truth(a),
}
