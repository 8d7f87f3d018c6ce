"""The torque on the currents that a changing field drives through a conductor."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.declarations import Matrix, Tensor, key
from attsim.models.environment.field import field_change, field_in_body
from attsim.models.frozen import frozen
from attsim.models.model import Checks
from attsim.models.torques.repeatable import Repeatable

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class EddyCurrent(Repeatable):
    """Eddy currents in a conducting body, which brake its spin. It needs a `magnetic_field`."""

    TYPE = "eddy_current"
    SCALED_BY = "tensor"
    NEEDS = ("magnetic_field",)

    tensor: Matrix = key(
        Tensor("magnetic_tensor", symmetric=True),
        "The magnetic tensor in body axes, in S m^4: one number, a diagonal or 3x3.",
    )

    def checks(self, problem: Problem) -> Checks:
        values = np.linalg.eigvalsh(self.tensor)
        drives = values[..., 0] < -1e-12 * values[..., -1]
        yield "tensor", drives, "has a negative principal value, so it would drive the spin"

    def in_body(self, craft: Craft) -> vectors.Vector:
        dipole = -(vectors.matrix(self.tensor) @ craft.shared(field_change))
        return vectors.cross(dipole, craft.shared(field_in_body))
