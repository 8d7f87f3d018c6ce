"""The faces of all plates and boxes as arrays, and sums over those that air or light can reach."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from attsim.engine.symbolic import facing, vectors
from attsim.engine.symbolic.vectors import Vector
from attsim.models.body.surfaces import unshaded
from attsim.models.craft import Craft


class Faces(NamedTuple):
    """Vectors are (..., faces, 3) and numbers (..., faces, 1), so that they multiply each other."""

    normal: np.ndarray
    position: np.ndarray
    area: np.ndarray
    back_area: np.ndarray
    specular: np.ndarray
    diffuse: np.ndarray
    drag_coefficient: np.ndarray


# Gives the terms of a law: each is a power of the cosine, and the vector that this multiplies.
Law = Callable[[Faces], Sequence[tuple[int, np.ndarray]]]

_VECTORS = 2  # the fields of `Faces` that are vectors come first


def sums_over_lit(craft: Craft, direction: Vector, law: Law, terms: int) -> list[Vector]:
    """For each of the law's terms, its sum over the faces that are turned toward the direction.

    The cosine is the product of a face's outward normal with the direction, of any length.
    """
    sums = [vectors.zeros() for _ in range(terms)]
    for faces in craft.shared(_all_faces):
        backs = law(faces._replace(normal=-faces.normal, area=faces.back_area))
        both = [
            facing.Term(*front, back) for front, (_, back) in zip(law(faces), backs, strict=True)
        ]
        found = facing.lit_sums(craft.system, direction, faces.normal, both)
        sums = [total + more for total, more in zip(sums, found, strict=True)]
    return sums


def _all_faces(craft: Craft) -> list[Faces]:
    """Those that differ between members are kept apart, so that the others are stored once."""
    shared: list[tuple[Any, ...]] = []
    varied: list[tuple[Any, ...]] = []
    for surface in unshaded(craft.problem.surfaces):
        finish = surface.specular, surface.diffuse, surface.drag_coefficient
        for normal, area, back_area in surface.faces():
            face = normal, surface.position, area, back_area, *finish
            has_members = np.ndim(normal) + np.ndim(surface.position) > _VECTORS or any(
                type(number) is np.ndarray and number.ndim for number in face[_VECTORS:]
            )
            (varied if has_members else shared).append(face)
    found = []
    for faces, stack in (shared, np.array), (varied, _stacked_for_members):
        if faces:
            fields = list(zip(*faces, strict=True))
            numbers = [np.moveaxis(stack(each), 0, -1)[..., None] for each in fields[_VECTORS:]]
            found.append(
                Faces(*(np.moveaxis(stack(each), 0, -2) for each in fields[:_VECTORS]), *numbers)
            )
    return found


def _stacked_for_members(values: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*values))
