"""Sorts the members of an ensemble by the code that their exponents need.

A whole exponent is multiplied out, a half becomes a root, and any other gets a guard that suits its
size. So members whose exponents differ cannot always run the same code.
"""

from typing import Any

import numpy as np

from attsim.engine.symbolic.elementary import MAX_MULTIPLIED_POWER
from attsim.engine.symbolic.graph import Scalar, scalar


class MembersDifferError(Exception):
    """The members need different code. Those with the same number in `groups` can share theirs."""

    def __init__(self, groups: np.ndarray) -> None:
        self.groups = groups


def size_class(exponent: Any) -> Any:
    """The power of two above its size. Nearby exponents share that, and so their guards."""
    return 2.0 ** np.frexp(np.clip(np.abs(exponent), 0.5, 1e300))[1]


def shared_exponent(exponents: np.ndarray) -> Scalar:
    """The members' exponents, in the form that gives each the code that it would get alone."""
    is_whole = (exponents == np.round(exponents)) & (np.abs(exponents) <= MAX_MULTIPLIED_POWER)
    is_special = is_whole | (exponents == 0.5)
    kinds = np.column_stack([is_special, np.where(is_special, exponents, size_class(exponents))])
    groups = np.unique(np.nan_to_num(kinds), axis=0, return_inverse=True)[1].ravel()
    if groups.any():
        raise MembersDifferError(groups)
    return scalar(float(exponents[0]) if is_special[0] else exponents)
