"""A solid part whose shape comes from a file of triangles."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from attsim.models.body.parts import Part
from attsim.models.declarations import Kind, Matrix, Vector, filled
from attsim.models.frozen import frozen
from attsim.models.member_axis import array

if TYPE_CHECKING:
    from attsim.meshes.mesh import Mesh


@frozen
class MeshPart(Part):
    """A solid of even density, from a closed mesh. With no `position`, it lies as in its file."""

    TYPE = "mesh"
    READER = "mesh.SolidSection"

    mesh: Mesh = filled(Kind())
    centre: Vector = filled(Kind())  # of mass, in the file's axes
    inertia_per_mass: Matrix = filled(Kind())

    def own_inertia(self) -> np.ndarray:
        return array(self.mass)[..., None, None] * self.inertia_per_mass
