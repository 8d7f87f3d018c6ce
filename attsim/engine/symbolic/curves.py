"""Piecewise polynomials of any symbolic number, whose code does not grow with their pieces.

The knot that is nearest to the argument is held during a step, as the whole number in a `floor`
is. The sign of the distance from that knot then says which of its two pieces applies. So each
corner or jump is an ordinary switch, which is located, and on which a motion can slide.

The nearest knot is a cell (see `cells.py`) of the vector (x, 1, 1), so the search and the borders
are the ones that a mesh's table has. The numbers stay in NumPy's memory, and are read by address.
Any array here may have a leading axis of members.
"""

from __future__ import annotations

import numpy as np

from attsim.engine.kernel_language import address
from attsim.engine.symbolic import cells
from attsim.engine.symbolic.elementary import computed, side, where
from attsim.engine.symbolic.graph import Scalar, array_of, operation, scalar
from attsim.engine.symbolic.vectors import Vector

# A knot is held until the argument has gone this share of the way to the next. That is more than
# a half, so that the next knot is then the nearest for certain.
_REACH = 0.75
_FAR = 1e150  # beyond any argument, and yet with a finite square


class Curve:
    """It must be kept for as long as any equations that it is part of.

    knots: (n,), rising.
    pieces: (n + 1, degree + 1, channels), in rising powers of the distance from the knot at which
        each begins. The first applies before the first knot, and counts from it.
    kind: "corner" if the curve is continuous, or else "jump".
    """

    def __init__(self, knots: np.ndarray, pieces: np.ndarray, kind: str) -> None:
        self._kind, self._shape = kind, pieces.shape[-2:]
        self._pieces = np.ascontiguousarray(pieces).reshape(*pieces.shape[:-3], -1)
        self._origins = np.concatenate([knots[..., :1], knots], axis=-1)
        spans = np.diff(knots)
        borders = _with_ends(knots[..., 1:] - _REACH * spans, knots[..., :-1] + _REACH * spans)
        self._knots = np.stack([knots, *borders], axis=-1).reshape(*knots.shape[:-1], -1)
        self._atlas = _atlas(knots[..., :-1] + spans / 2)

    def __call__(self, x: Scalar) -> Vector:
        """`x` must not be a constant."""
        x, one = computed(x), scalar(1)
        nearest = operation("nearest", [x, one, one, _address(self._atlas)], cells.CELL)
        knot, low, high = cells.row_of(_address(self._knots), nearest, 3)
        for inside in x - low, high - x:
            # This changes no value. It has the border watched wherever the curve is used.
            nearest = where(operation("side", [inside], cells.BORDER), nearest, nearest)
        piece = where(1 + side(x - knot, self._kind), nearest + 1, nearest)
        beyond = computed(x - cells.row_of(_address(self._origins), piece, 1)[0])
        terms = cells.row_of(_address(self._pieces), piece, self._shape[0] * self._shape[1])
        *lower, total = terms.reshape(self._shape)
        for coefficients in reversed(lower):
            total = coefficients + total * beyond
        return array_of([computed(value) for value in total])


def _address(table: np.ndarray) -> Scalar:
    """Of a flat table, or of each member's row."""
    if table.ndim == 1:
        return scalar(float(address(table)))
    return scalar(address(table) + table.strides[0] * np.arange(len(table), dtype=float))


def _with_ends(lows: np.ndarray, highs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bounds for every knot, from those of all but the first and of all but the last."""
    far = np.full((*lows.shape[:-1], 1), _FAR)
    return np.concatenate([-far, lows], axis=-1), np.concatenate([highs, far], axis=-1)


def _atlas(middles: np.ndarray) -> np.ndarray:
    """The table of `cells.atlas_of`, for cells that are parted at these arguments."""
    members, count = middles.shape[:-1], middles.shape[-1] + 1
    low, high = _with_ends(middles, middles)
    to_weights = np.zeros((*members, count, 3, 3))  # the weights are x - low, high - x and 1
    to_weights[..., 0] = 1, -1, 0
    to_weights[..., 1] = np.stack([-low, high, np.ones_like(low)], axis=-1)
    parts, below, above = _bisections(count)
    forks = np.stack(np.broadcast_arrays(1.0, -middles[..., parts], 0.0, below, above), axis=-1)
    flat = (each.reshape(*members, -1) for each in (np.full(members, count), to_weights, forks))
    return np.concatenate(list(flat), axis=-1)


def _bisections(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tree of a binary search among cells, level by level from its root.

    For each fork: the last cell below it, and where to go on below it and above it.
    """
    firsts, lasts = np.array([0]), np.array([count - 1])
    parts, onward, forks = [], [], 1
    while len(firsts):
        parts.append(middle := (firsts + lasts) // 2)
        firsts = np.column_stack([firsts, middle + 1]).ravel()
        lasts = np.column_stack([middle, lasts]).ravel()
        is_fork = firsts < lasts
        onward.append(np.where(is_fork, forks + np.cumsum(is_fork) - 1, -1 - firsts))
        firsts, lasts, forks = firsts[is_fork], lasts[is_fork], forks + is_fork.sum()
    below, above = np.concatenate(onward).reshape(-1, 2).T
    return np.concatenate(parts), below, above
