"""A surface from a file of triangles. Meshes shade themselves and each other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import TYPE_CHECKING

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import vectors
from attsim.models.body.surfaces import Shaded
from attsim.models.craft import Craft
from attsim.models.declarations import (
    IDENTITY,
    POSITION,
    ZERO,
    Attitude,
    Kind,
    Number,
    Quantity,
    Vector,
    filled,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.member_axis import array

if TYPE_CHECKING:
    from attsim.meshes.mesh import Mesh
    from attsim.models.body.mesh_torques import MeshTorques
    from attsim.models.problem import Problem

_TOLERANCES = 0.001, 0.1


@frozen
class MeshSurface(Shaded):
    """Triangles from a file such as an STL or OBJ. Meshes shade themselves and each other."""

    TYPE = "mesh"
    READER = "mesh.MeshSection"

    _: KW_ONLY
    mesh: Mesh = filled(Kind())
    position: Vector = key(
        POSITION, "Of the file's origin, from the centre of mass, in m. Default zero.", default=ZERO
    )
    attitude: Vector = key(
        Attitude(), "From the file's axes to the body's. Default: the same.", default=IDENTITY
    )
    tolerance: Number = key(
        Quantity(None, sign="positive"),
        "The error allowed in the table of its torque, as a share of the peak. Default 0.01.",
        default=0.01,
        varies=False,
    )
    # Set to learn how much of a run's error is the table's: a second opinion takes a finer one.
    keeps_first_table: bool = filled(Kind(), default=False)

    def refusals(self) -> Iterator[tuple[str, str]]:
        if not _TOLERANCES[0] <= self.tolerance <= _TOLERANCES[1]:
            yield "tolerance", "must be from {:g} to {:g}".format(*_TOLERANCES)

    def only_swept(self, problem: Problem) -> Iterator[tuple[str, str]]:
        if len(meshes_of(problem)) > 1:
            why = (
                "moves the shade that the meshes cast on each other, which is worked out anew for "
                "each value; give a few under `sweep`, or join the meshes in one file, whose "
                "position and attitude can vary freely"
            )
            yield from (("position", why), ("attitude", why))

    def notes_in(self, problem: Problem) -> Iterator[str]:
        corners = np.concatenate([mesh.corners_in_body() for mesh in meshes_of(problem)])
        low, high = corners.min(axis=0), corners.max(axis=0)
        distance = np.linalg.norm(np.maximum(np.maximum(low, -high), 0))
        if len(meshes_of(problem)) == len(problem.surfaces) and distance > (high - low).max():
            yield (
                f"the centre of mass is {distance:.3g} m outside the meshes; a mesh's `position` "
                "is that of its file's origin, which may lie far from its triangles"
            )

    def corners_in_body(self) -> np.ndarray:
        """Of the box that holds it."""
        corners = self.mesh.bounds[list(np.ndindex(2, 2, 2)), range(3)]
        return rotations.rotate(array(self.attitude), corners) + self.position

    def drag_of_all(self, craft: Craft, through_air: vectors.Vector) -> vectors.Vector:
        return craft.shared(_torques).drag(through_air)

    def light_of_all(self, craft: Craft, sun: vectors.Vector) -> vectors.Vector:
        return craft.shared(_torques).light(sun)


def meshes_of(problem: Problem) -> list[MeshSurface]:
    return [surface for surface in problem.surfaces if isinstance(surface, MeshSurface)]


def _torques(craft: Craft) -> MeshTorques:
    from attsim.models.body.mesh_torques import MeshTorques  # so that other runs do not load it

    return MeshTorques(craft, meshes_of(craft.problem))
