"""A body's inertia, given whole or summed from its parts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.models.body.parts import Part
from attsim.models.member_axis import Matrix, array


@dataclass(frozen=True, eq=False)
class Body:
    inertia: Matrix | None = None
    parts: tuple[Part, ...] = ()
    allow_unphysical: bool = False

    @cached_property
    def center_of_mass(self) -> np.ndarray:
        masses = [array(part.mass)[..., None] for part in self.parts]
        moment = sum(m * array(part.position) for m, part in zip(masses, self.parts, strict=True))
        return array(moment / sum(masses))

    @cached_property
    def tensor(self) -> np.ndarray:
        if self.inertia is not None:
            return array(self.inertia)
        total = np.zeros((3, 3))
        for part in self.parts:
            turn = rotations.matrix_from_quaternion(part.attitude)
            arm = rotations.hat(array(part.position) - self.center_of_mass)
            own = turn @ part.own_inertia() @ np.swapaxes(turn, -1, -2)
            total = total + own - array(part.mass)[..., None, None] * (arm @ arm)
        return (total + np.swapaxes(total, -1, -2)) / 2

    @cached_property
    def principal(self) -> tuple[np.ndarray, np.ndarray]:
        return principal_axes(self.tensor)


def principal_axes(tensor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The moments, and right-handed axes as columns. A diagonal tensor keeps the body's axes."""
    moments = np.diagonal(tensor, axis1=-2, axis2=-1)
    is_diagonal = (tensor * (1 - np.eye(3)) == 0).all(axis=(-2, -1))
    if is_diagonal.all():
        return moments.copy(), np.eye(3)
    found, axes = np.linalg.eigh(np.nan_to_num(tensor, posinf=0.0, neginf=0.0))
    axes[..., 2] *= np.sign(np.linalg.det(axes))[..., None]
    return (
        np.where(is_diagonal[..., None], moments, found),
        np.where(is_diagonal[..., None, None], np.eye(3), axes),
    )
