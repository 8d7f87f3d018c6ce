"""Cuts polygons into triangles. A fan would stick out of one that is not convex."""

import numpy as np

from attsim.meshes.mesh import sums_by, vector_areas


def triangles_of(vertices: np.ndarray, corners: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """`corners` has the indices of one polygon after another, and `sizes` their counts."""
    if (sizes == 3).all():
        return corners.reshape(-1, 3)
    starts, fan_sizes = np.cumsum(sizes) - sizes, sizes - 2
    fan_starts = np.cumsum(fan_sizes) - fan_sizes
    owners = np.repeat(np.arange(len(sizes)), fan_sizes)
    second = starts[owners] + np.arange(len(owners)) - fan_starts[owners] + 1
    faces = corners[np.stack([starts[owners], second, second + 1], axis=-1)]

    areas = vector_areas(vertices, faces)
    normals = sums_by(owners, areas)
    is_folded = np.einsum("ij,ij->i", areas, normals[owners]) < 0
    for at in np.unique(owners[is_folded]):
        own = corners[starts[at] : starts[at] + sizes[at]]
        clipped = _by_ears(vertices[own], normals[at])
        faces[fan_starts[at] : fan_starts[at] + fan_sizes[at]] = own[clipped]
    return faces


def _by_ears(points: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Clips off corners whose triangle holds no other corner, until three are left."""
    along = np.abs(normal).argmax()
    # As complex numbers in a plane, about which the polygon runs anticlockwise.
    flat = points[:, along - 2] + 1j * np.sign(normal[along]) * points[:, along - 1]
    left, found = list(range(len(points))), []
    at = failures = 0
    while len(left) > 3:
        at %= len(left)
        ear = [left[at - 1], left[at], left[(at + 1) % len(left)]]
        # A polygon that crosses itself may have no ear, and then any corner has to do.
        if failures > len(left) or _is_ear(flat[ear], flat[left]):
            found.append(ear)
            del left[at]
            failures = 0 if failures <= len(left) + 1 else failures
        else:
            at, failures = at + 1, failures + 1
    return np.array([*found, left])


def _is_ear(triangle: np.ndarray, others: np.ndarray) -> bool:
    sides = np.roll(triangle, -1) - triangle
    if (sides[0].conjugate() * sides[1]).imag <= 0:
        return False
    offsets = others[:, None] - triangle
    is_within = ((sides.conjugate() * offsets).imag >= 0).all(axis=1)
    return not (is_within & (offsets != 0).all(axis=1)).any()
