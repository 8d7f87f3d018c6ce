"""Principal moments of inertia, and which of them a real body can have."""

from collections.abc import Callable
from typing import Any

import numpy as np

from attsim.models.model import Checks

_OFF_DIAGONAL = 1 - np.eye(3)
_SMALLEST, _LARGEST = 1e-40, 1e60
_ROUNDING = 1e-9  # so that a flat plate passes, whichever way its moments were rounded
_OUT_OF_RANGE = f"must be between {_SMALLEST:g} and {_LARGEST:g} kg m^2"
NO_TRIANGLE = (
    "break the triangle inequality: no real body has one above the sum of the others. "
    "Set `body.allow_unphysical: true` to use them anyway"
)
_AS_GOOD_AS_ZERO = 1e-15  # a moment below this share of the largest is mere round-off


def principal_axes(tensor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The moments, and right-handed axes as columns. A diagonal tensor keeps the body's axes."""
    moments, products = tensor.diagonal(0, -2, -1), tensor * _OFF_DIAGONAL
    if not np.count_nonzero(products):
        return moments.copy(), np.eye(3)
    is_diagonal = ~products.any(axis=(-2, -1))
    found, axes = np.linalg.eigh(np.nan_to_num(tensor, posinf=0.0, neginf=0.0))
    axes[..., 2] *= np.sign(np.linalg.det(axes))[..., None]
    return (
        np.where(is_diagonal[..., None], moments, found),
        np.where(is_diagonal[..., None, None], np.eye(3), axes),
    )


def moment_checks(key: str, moments: np.ndarray, any_shape: bool, *, is_whole: bool) -> Checks:
    """A part, unlike a whole body, may have a moment of zero."""

    def quoting(problem: str) -> Callable[[Any], str]:
        def message(member: Any) -> str:
            listed = ", ".join(f"{moment:.6g}" for moment in moments[member])
            return f"the principal moments ({listed}) {problem}"

        return message

    least, middle, most = np.sort(moments).T
    is_positive = least > _AS_GOOD_AS_ZERO * most if is_whole else least >= -_ROUNDING * most
    yield key, ~is_positive, quoting("must all be above zero")
    if is_whole:
        yield key, is_positive & ((least < _SMALLEST) | (most > _LARGEST)), quoting(_OUT_OF_RANGE)
    if not any_shape:
        yield key, is_positive & (most > (least + middle) * (1 + _ROUNDING)), quoting(NO_TRIANGLE)
