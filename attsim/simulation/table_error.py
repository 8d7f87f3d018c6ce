"""How much of a run's error comes from the table of its meshes, and how much from its steps."""

from __future__ import annotations

from dataclasses import replace

from attsim.models import Problem
from attsim.models.body.mesh_surface import MeshSurface, meshes_of

REMEDY = (
    "That comes from the table of the meshes' torque, and no step or tolerance of the integrator "
    "will help. Give a mesh a smaller `tolerance`."
)


def has_table(problem: Problem) -> bool:
    return bool(meshes_of(problem))


def with_first_table(problem: Problem) -> Problem:
    """The same problem, whose second opinion does not take a finer table."""
    surfaces = tuple(
        replace(surface, keeps_first_table=True) if isinstance(surface, MeshSurface) else surface
        for surface in problem.surfaces
    )
    return replace(problem, surfaces=surfaces)
