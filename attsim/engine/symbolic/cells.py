"""Functions of a vector that are given cell by cell, over the sphere of its directions.

A cell is the cone of three directions, its corners. A vector in it is a sum of the corners with
three weights, none below zero, and the function is a quadratic form of those weights.

The cell's number is a switch, and so is held during a step. What is looked up with it is then
steady, and costs a series nothing. Three more switches, the borders, end the step where the vector
leaves the cell, and `runtime/cells.py` then finds the next one. The tables stay in NumPy's memory,
and the code reads them by their addresses, so their size changes no code.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from attsim.engine.kernel_language import Floats, address, pointer_to, shifted
from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Node, Scalar, array_of, operation, scalar
from attsim.engine.symbolic.vectors import Vector

CELL, BORDER = "cell", "border"  # the details of these switches' nodes
# The pairs of weights whose products make a quadratic form, in the order of its coefficients.
PAIRS = list(combinations_with_replacement(range(3), 2))

# The borders lie outside their cell by this share of its size. So a motion that runs along an edge
# stays in one cell, and one that has reached a border is inside the next for certain.
_OVERLAP = 1e-6
_NO_LENGTH = 1e-12  # a vector this short has no direction to speak of, and crosses no border

_WORD = 8  # bytes
_CELL_WORDS, _FORK_WORDS = 9, 5


def atlas_of(corners: np.ndarray, forks: np.ndarray) -> np.ndarray:
    """The table by which a vector's cell and its weights are found.

    corners: (cells, 3, 3), with a corner in each row.
    forks: (n, 5), a tree of planes through the origin, with the root first. Each has its normal,
        and where to go on below it and above it: to that fork, or for -1 - k to cell k.
    """
    to_weights = np.linalg.inv(corners).transpose(0, 2, 1)
    return np.concatenate([[len(corners)], to_weights.ravel(), forks.ravel()])


def _dot(row: Floats, x: float, y: float, z: float) -> float:
    return row[0] * x + row[1] * y + row[2] * z


def find_cell(x: float, y: float, z: float, atlas_at: float, likely: float) -> float:
    """A kernel. The cell that is `likely` is tried first."""
    if not atlas_at > 0:  # a lane of a pack that holds no member
        return 0.0
    atlas = pointer_to(float, int(atlas_at))
    own = shifted(atlas, 1 + _CELL_WORDS * int(likely))
    if min(_dot(own, x, y, z), _dot(shifted(own, 3), x, y, z), _dot(shifted(own, 6), x, y, z)) > 0:
        return likely
    forks, at = shifted(atlas, 1 + _CELL_WORDS * int(atlas[0])), 0
    while at >= 0:
        fork = shifted(forks, _FORK_WORDS * at)
        at = int(fork[4] if _dot(fork, x, y, z) > 0 else fork[3])
    return float(-1 - at)


def _number_at(row_at: float, offset: float) -> float:
    """A kernel. A row has no address in an empty lane of a pack, or once a state is NaN."""
    return pointer_to(float, int(row_at) + int(offset))[0] if row_at > 0 else math.nan


_looked_up = elementary.Function(_number_at)


_found = elementary.Function(find_cell)


def is_cell(node: Node) -> bool:
    return node.op == "nearest" and node.detail == CELL


def function_of(switch: Node) -> Scalar:
    """What a switch is the sign of, or the nearest whole number to."""
    if is_cell(switch):
        return _found(*(operand.value for operand in switch.operands), 0)
    return switch.operands[0].value


class Cell:
    """The cell that a vector is in.

    Each table is given as a list, of which `choice` is the index: one for all, or an array with
    one for each member. The caller keeps the tables alive for as long as the system runs.
    """

    def __init__(self, v: Vector, atlases: Sequence[np.ndarray], choice: int | np.ndarray) -> None:
        self._choice, v = choice, vectors.computed(v)
        atlas_at = self._address(atlases)
        number = operation("nearest", [*v, atlas_at], CELL)
        to_weights = row_of(atlas_at + _WORD, number, _CELL_WORDS).reshape(3, 3)
        weights = vectors.computed(to_weights @ v)
        self._products = array_of([weights[a] * weights[b] for a, b in PAIRS])
        overlap = weights.sum() * _OVERLAP + _NO_LENGTH
        # A border's side is always one. As factors, they are watched wherever the cell is used.
        self._number = math.prod(
            (operation("side", [weight + overlap], BORDER) for weight in weights), start=number
        )

    def coefficients(self, tables: Sequence[np.ndarray]) -> np.ndarray:
        """(channels, 6), from contiguous tables of the shape (cells, channels, 6)."""
        row = row_of(self._address(tables), self._number, tables[0][0].size)
        return row.reshape(-1, len(PAIRS))

    def value(self, coefficients: np.ndarray) -> Vector:
        """The quadratic form of each row of coefficients."""
        return array_of([vectors.computed(row) @ self._products for row in coefficients])

    def _address(self, tables: Sequence[np.ndarray]) -> Scalar:
        """An address has fewer than 53 bits, so a float holds it exactly."""
        return scalar(np.array([address(table) for table in tables], float)[self._choice])


def row_of(table_at: Scalar, index: Scalar, length: int) -> Vector:
    row_at = elementary.computed(table_at + index * float(length * _WORD))
    return array_of([_looked_up(row_at, place * _WORD) for place in range(length)])
