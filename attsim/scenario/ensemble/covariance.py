"""The `covariance` of a dispersion, whose components are drawn together."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.models import declarations as kinds
from attsim.models.keys.faults import refuse, shown
from attsim.models.keys.kind import Context
from attsim.models.keys.quantities import Quantity
from attsim.scenario.ensemble.keys import Key

_SLACK = 1e-6  # of a correlation: a matrix that was printed is right only to its digits
_POWER = re.compile(r"\s*(?:\^|\*\*)\s*(-?\d+)|\u00b2")


class _Squared(Quantity):
    """Its unit is the square of the key's: `(deg/s)^2` or `deg^2/s^2`."""

    def factor(self, unit: Any) -> float:
        if self.unit is None or not isinstance(unit, str):
            return super().factor(unit)
        if bracketed := re.fullmatch(r"\s*\((.*)\)\s*(?:(?:\^|\*\*)\s*2|\u00b2)\s*", unit):
            return super().factor(bracketed[1]) ** 2
        powers = [int(power or 2) for power in _POWER.findall(unit)]
        if len(powers) != len(re.findall(r"[^\W\d_]+|\u00b0", _POWER.sub(" ", unit))) or any(
            power % 2 for power in powers
        ):
            raise InputError(
                f"a covariance is in the square of its key's unit, as in (deg/s)^2; "
                f"not {shown(unit)}"
            )
        halves = iter(powers)
        root = _POWER.sub(lambda _: f"^{next(halves) // 2}", unit)
        return super().factor(re.sub(r"\^1\b", "", root)) ** 2


def read_covariance(
    key: Key, given: Any, relative: bool, context: Context
) -> tuple[Key, np.ndarray]:
    """The matrix, and the part of the key that it is for: a tensor's diagonal, if it is 3x3."""
    is_turn = key.field.rule == "attitude"
    count = 3 if is_turn else key.distinct_entries.size
    shapes: list[kinds.Shape] = [(count, count), *([()] if count == 1 else [])]
    if key.is_tensor and _rows(given) != count:
        shapes = [(3, 3), *shapes]
    unit = key.declared.unit if isinstance(key.declared, Quantity) else "angle"
    matrix = np.atleast_2d(_Squared(None if relative else unit, *shapes).numbers(given))
    _check(matrix)
    if key.is_tensor and len(matrix) == 3:
        key = key.diagonal()
    return key, matrix / 2 + matrix.T / 2


def _rows(given: Any) -> int:
    given = given.get("value") if isinstance(given, dict) else given
    return len(given) if isinstance(given, list | np.ndarray) else 0


def _check(matrix: np.ndarray) -> None:
    if len(negative := np.flatnonzero(matrix.diagonal() < 0)):
        refuse("a variance cannot be negative", int(negative[0]))
    deviations = np.sqrt(matrix.diagonal())
    largest = np.outer(deviations, deviations)
    if len(uneven := np.argwhere(np.abs(matrix - matrix.T) > _SLACK * largest)):
        row, column = uneven[0].tolist()
        refuse(
            f"must be symmetric, but entry {row}.{column} is {matrix[row, column]:g} "
            f"and {column}.{row} is {matrix[column, row]:g}"
        )
    if len(strong := np.argwhere(np.abs(matrix) > largest * (1 + _SLACK))):
        row, column = strong[0].tolist()
        refuse(
            f"is not positive semidefinite: entry {row}.{column} is a correlation above 1. "
            f"With these variances it can be at most {largest[row, column]:.6g}"
        )
    if np.linalg.eigvalsh(matrix / np.where(largest > 0, largest, 1))[0] < -_SLACK * len(matrix):
        refuse("is not positive semidefinite: no numbers have all these correlations at once")
