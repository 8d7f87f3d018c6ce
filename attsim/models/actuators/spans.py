"""The directions in which a set of actuators can turn the body."""

from typing import Any, NamedTuple

import numpy as np

from attsim.models.caution import Caution
from attsim.models.craft import Craft

# Against the strongest direction. Axes in a plane, written to two or three digits, leave it by
# less than this, and to use that would take hundreds of times the torque.
_ROUNDING = 5e-3
_ROUND_OFF = 1e-10


class Span(NamedTuple):
    """inverse: (..., n, 3) the least amounts of the columns that add up to a vector.
    lost: (..., 3, 3) gives the part of a vector that no amounts can.
    """

    inverse: np.ndarray
    lost: np.ndarray


def span_of(craft: Craft, columns: np.ndarray, what: str) -> Span:
    """`columns` is (..., 3, n), each of unit length or zero. `what` names them in a warning."""
    count = columns.shape[-1]
    padding = np.zeros((*columns.shape[:-1], max(3 - count, 0)))
    u, sizes, vt = np.linalg.svd(np.concatenate([columns, padding], -1), full_matrices=False)
    is_spanned = sizes > _ROUNDING * sizes[..., :1]
    if (is_doubtful := ~is_spanned & (sizes > _ROUND_OFF)).any():
        which = is_doubtful.argmax(axis=-1)[..., None, None]
        direction = np.take_along_axis(u, which, axis=-1)[..., 0]
        largest = np.take_along_axis(direction, abs(direction).argmax(-1, keepdims=True), -1)
        direction = np.round(direction * np.sign(largest), 2) + 0.0
        craft.warnings.append(
            Caution(
                is_doubtful.any(axis=-1),
                "The {what} span the direction {direction} only by the rounding of their "
                "numbers, so no torque about it is asked of them.",
                what=what,
                direction=direction if direction.ndim > 1 else direction.tolist(),
            )
        )
    weights = np.divide(1, sizes, out=np.zeros_like(sizes), where=is_spanned)
    inverse = np.swapaxes((u * weights[..., None, :]) @ vt, -1, -2)[..., :count, :]
    return Span(inverse, (u * ~is_spanned[..., None, :]) @ np.swapaxes(u, -1, -2))


def stacked(values: list[Any]) -> np.ndarray:
    """Along a new last axis. Any of them may have a member axis."""
    return np.stack(np.broadcast_arrays(*values), axis=-1)
