"""The keys that are adjusted, as one vector of changes from their starting values.

A change is in the key's own SI unit. An attitude changes by a rotation vector in body axes, and a
unit vector along its sphere, so that neither can leave its manifold.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from attsim import rotations
from attsim.analysis.fit.measurements import turn_between
from attsim.lazy import cached_property
from attsim.scenario.fit.free_keys import FreeKey


@dataclass(frozen=True, eq=False)
class Unknown:
    """Plain numbers. `unit` stands in for their size while they are all zero."""

    key: FreeKey
    start: np.ndarray
    unit: float = 1.0

    REACH = 3.0  # how many times its size a rough guess may be off

    @property
    def names(self) -> list[str]:
        """One for each change."""
        return self.key.names

    @cached_property
    def needs_unit(self) -> bool:
        return not self.start.any()

    def numbers(self, changes: np.ndarray) -> np.ndarray:
        return self.start + changes

    def changes_to(self, numbers: np.ndarray) -> np.ndarray:
        """The inverse of `numbers`."""
        return numbers - self.start

    def size(self, changes: np.ndarray) -> float:
        if self.needs_unit:
            return max(self.unit, np.abs(changes).max())
        return max(np.abs(self.start).max(), np.abs(self.start + changes).max())


class Correction(Unknown):
    """A key of the reference. The log that is fitted has its starting value applied already."""

    REACH = 0.3
    needs_unit = True


class Inertia(Unknown):
    REACH = 0.3
    needs_unit = False

    def size(self, changes: np.ndarray) -> float:
        """That of the whole tensor, also for a product of inertia that starts at zero."""
        return max(self.key.size_of_field, np.abs(self.start + changes).max())


class Turn(Unknown):
    REACH = 1.0

    @property
    def names(self) -> list[str]:
        return [f"{self.key.path}.{axis}" for axis in "xyz"]

    def numbers(self, changes: np.ndarray) -> np.ndarray:
        return rotations.multiply(self.start, rotations.quaternion_from_rotation_vector(changes))

    def changes_to(self, numbers: np.ndarray) -> np.ndarray:
        return turn_between(self.start, numbers[None])[0]

    def size(self, changes: np.ndarray) -> float:
        return 1.0


class UnitVector(Turn):
    @property
    def names(self) -> list[str]:
        return [f"{self.key.path}.tilt{index}" for index in range(1, len(self.start))]

    @cached_property
    def _across(self) -> np.ndarray:
        return np.linalg.svd(self.start[None])[2][1:]

    def numbers(self, changes: np.ndarray) -> np.ndarray:
        angle = np.linalg.norm(changes, axis=-1, keepdims=True)
        along = self.start / np.linalg.norm(self.start)
        return np.cos(angle) * along + np.sinc(angle / np.pi) * (changes @ self._across)

    def changes_to(self, numbers: np.ndarray) -> np.ndarray:
        across, along = self._across @ numbers, self.start @ numbers / np.linalg.norm(self.start)
        return across / np.sinc(np.arctan2(np.linalg.norm(across), along) / np.pi)


def unknown_of(key: FreeKey) -> Unknown:
    if key.is_attitude:
        return Turn(key, key.nominal)
    if key.is_unit_vector:
        return UnitVector(key, key.nominal)
    return (Inertia if key.is_inertia else Unknown)(key, key.nominal)


class Unknowns:
    """Several keys end to end. A *point* is a vector with all their changes."""

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.names = [name for unknown in unknowns for name in unknown.names]
        self._counts = [len(unknown.names) for unknown in unknowns]
        ends = np.cumsum(self._counts).tolist()
        self._places = [
            (unknown, slice(end - count, end))
            for unknown, end, count in zip(unknowns, ends, self._counts, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[tuple[Unknown, slice]]:
        return iter(self._places)

    def numbers(self, points: np.ndarray) -> dict[FreeKey, np.ndarray]:
        return {unknown.key: unknown.numbers(points[..., place]) for unknown, place in self}

    def sizes(self, point: np.ndarray) -> np.ndarray:
        return np.repeat([unknown.size(point[place]) for unknown, place in self], self._counts)

    def reaches(self, point: np.ndarray) -> np.ndarray:
        """How far a rough guess may be off. What a log fixes less well, it does not fix."""
        return self.sizes(point) * np.repeat([unknown.REACH for unknown, _ in self], self._counts)
