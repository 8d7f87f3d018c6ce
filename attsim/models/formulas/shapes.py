"""The shapes of formulas' values: a `Scalar`, or a vector or a matrix of them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from attsim import limits
from attsim.engine.symbolic.graph import Scalar, array_of

Value = Scalar | np.ndarray
Length = int | tuple[int, int] | None  # None for a number; rows and columns for a matrix
DIAGONAL_OR_TENSOR = -3  # in the place of a length: a vector of 3 or a 3x3 matrix
Index = int | slice
Place = int | slice | np.ndarray


class ShapeError(Exception):
    """Its message follows a quotation of the operation."""


def length_of(value: Any) -> Length:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return (shape[0], shape[1]) if len(shape) == 2 else shape[0] if shape else None


def is_matrix(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2


def shape_from(length: Length) -> tuple[int, ...]:
    """As NumPy has it."""
    return () if length is None else (length,) if isinstance(length, int) else length


def place_of(value: Any, first: int) -> Place:
    """The index that gives a value back from an array that holds its numbers from `first` on."""
    if not (shape := shape_from(length_of(value))):
        return first
    last = first + math.prod(shape)
    return slice(first, last) if len(shape) == 1 else np.arange(first, last).reshape(shape)


def described(length: Length) -> str:
    if isinstance(length, tuple):
        return f"a {length[0]}x{length[1]} matrix"
    return "a number" if length is None else f"a vector of {length}"


def refusal(wanted: str, *values: Any) -> ShapeError:
    return ShapeError(
        f"needs {wanted}, not {' and '.join(described(length_of(v)) for v in values)}"
    )


def size_fault(length: Length) -> str | None:
    if isinstance(length, int) and not 0 < length <= limits.VECTOR_LENGTH:
        return f"a vector has from 1 to {limits.VECTOR_LENGTH} numbers, not {length}"
    if isinstance(length, tuple) and not (
        0 < length[0] * length[1] <= limits.MATRIX_ENTRIES and max(length) <= limits.VECTOR_LENGTH
    ):
        return (
            f"a matrix has from 1 to {limits.VECTOR_LENGTH} rows and columns and at most "
            f"{limits.MATRIX_ENTRIES:,} numbers, not {length[0]}x{length[1]}"
        )
    return None


def check_size(length: Length) -> None:
    if fault := size_fault(length):
        raise ShapeError(f"is not allowed: {fault}")


def common_shape(values: Sequence[Any]) -> tuple[int, ...]:
    """Of those that are no numbers. A vector never stands for each row of a matrix."""
    shapes = list(dict.fromkeys(value.shape for value in values if type(value) is not Scalar))
    if len(shapes) <= 1:
        return shapes[0] if shapes else ()
    if max(map(len, shapes)) == 1:
        raise ShapeError(
            f"mixes vectors of {' and '.join(str(n) for (n,) in sorted(shapes))} numbers"
        )
    mixed = " and ".join(described(each if len(each) == 2 else each[0]) for each in shapes)
    raise ShapeError(f"acts entry by entry, but mixes {mixed}; the matrix product is `@`")


def on_components(function: Callable[..., Scalar], *values: Any) -> Value:
    """A number stands for each component of the vectors or matrices beside it."""
    if not (shape := common_shape(values)):
        return function(*values)
    size = math.prod(shape)
    spread = ([value] * size if type(value) is Scalar else value.flat for value in values)
    return array_of(list(map(function, *spread))).reshape(shape)


def stacked(values: Sequence[Value]) -> np.ndarray:
    """What a list gives: a vector of numbers, or a matrix of rows."""
    lengths = list(dict.fromkeys(map(length_of, values)))
    if any(isinstance(length, tuple) for length in lengths):
        raise ShapeError("holds a matrix; join matrices with block([[a, b], [c, d]])")
    if None in lengths and len(lengths) > 1:
        raise ShapeError("holds a vector among numbers; join those with concat(u, v)")
    if len(lengths) > 1:
        raise ShapeError(f"has rows of {' and '.join(map(str, lengths))} numbers")
    if len(values) > limits.VECTOR_LENGTH:
        raise ShapeError(f"has over {limits.VECTOR_LENGTH} components")
    whole = array_of(values) if lengths == [None] else np.stack(values)  # type: ignore[arg-type]
    check_size(length_of(whole))
    return whole


def indexed(value: Value, indices: tuple[Index, ...]) -> Value:
    if isinstance(value, Scalar):
        raise ShapeError("takes a component of a number, which has none")
    whole = described(length_of(value))
    if len(indices) > value.ndim:
        raise ShapeError(f"has {len(indices)} indices, but {whole} takes {value.ndim}")
    counters = ["which counts"] if value.ndim == 1 else ["whose rows count", "whose columns count"]
    for index, length, counter in zip(indices, value.shape, counters, strict=False):
        if isinstance(index, int):
            is_inside = -length <= index < length
        else:
            ends = index.start or 0, index.stop or 0
            is_inside = max(map(abs, ends)) <= length and len(range(length)[index]) > 0
        if not is_inside:
            raise ShapeError(f"is outside {whole}, {counter} from 0 to {length - 1}")
    return value[indices]
