"""The shapes that a body can be summed from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim.models.member_axis import Matrix, Number, Vector, array


def _diagonal(*moments: Number) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*moments), axis=-1)[..., None] * np.eye(3)


@dataclass(frozen=True, eq=False)
class Point:
    mass: Number
    position: Vector = (0.0, 0.0, 0.0)
    attitude: Vector = (1.0, 0.0, 0.0, 0.0)

    def own_inertia(self) -> np.ndarray:
        return np.zeros((3, 3))


@dataclass(frozen=True, eq=False)
class Box:
    mass: Number
    size: Vector
    position: Vector = Point.position
    attitude: Vector = Point.attitude

    def own_inertia(self) -> np.ndarray:
        x, y, z = (self.mass * side**2 / 12 for side in np.moveaxis(array(self.size), -1, 0))
        return _diagonal(y + z, z + x, x + y)


@dataclass(frozen=True, eq=False)
class Cylinder:
    """Solid, about its own z axis."""

    mass: Number
    radius: Number
    height: Number
    position: Vector = Point.position
    attitude: Vector = Point.attitude

    def own_inertia(self) -> np.ndarray:
        across = self.mass * (3 * self.radius**2 + self.height**2) / 12
        return _diagonal(across, across, self.mass * self.radius**2 / 2)


@dataclass(frozen=True, eq=False)
class Sphere:
    mass: Number
    radius: Number
    position: Vector = Point.position
    attitude: Vector = Point.attitude

    def own_inertia(self) -> np.ndarray:
        return _diagonal(*[0.4 * self.mass * self.radius**2] * 3)


@dataclass(frozen=True, eq=False)
class Rigid:
    mass: Number
    inertia: Matrix
    position: Vector = Point.position
    attitude: Vector = Point.attitude

    def own_inertia(self) -> np.ndarray:
        return array(self.inertia)


Part = Point | Box | Cylinder | Sphere | Rigid
