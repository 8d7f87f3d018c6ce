"""The volume, centre and inertia of what a closed mesh encloses."""

from typing import NamedTuple

import numpy as np

from attsim.meshes.mesh import Mesh


class Solid(NamedTuple):
    """`inertia` is about the `centre`, for a mass of one that is spread evenly."""

    volume: float
    centre: np.ndarray
    inertia: np.ndarray


def solid_of(mesh: Mesh) -> Solid:
    """Each triangle spans a tetrahedron with one common point, and their signed moments add up.

    With that point at the origin, corners a, b and c, and s = a + b + c, the integral of r r^T over
    a tetrahedron is its volume times (a a^T + b b^T + c c^T + s s^T) / 20.
    """
    origin = mesh.bounds.mean(axis=0)  # nearby, so that little cancels
    a, b, c = (mesh.vertices[corner] - origin for corner in mesh.faces[~mesh.two_sided].T)
    volumes = np.einsum("ij,ij->i", a, np.cross(b, c)) / 6
    volume = float(volumes.sum())
    if not volume > 0:
        return Solid(0.0, origin, np.zeros((3, 3)))
    shares, total = volumes / volume, a + b + c
    centre = shares @ total / 4
    spread = np.sum([(each.T * shares) @ each for each in (a, b, c, total)], axis=0) / 20
    spread = (spread + spread.T) / 2 - np.outer(centre, centre)
    return Solid(volume, origin + centre, np.trace(spread) * np.eye(3) - spread)
