"""Air of one density."""

from __future__ import annotations

from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.craft import Craft
from attsim.models.declarations import Number, key
from attsim.models.environment.atmosphere import DENSITY, Atmosphere, rotating_key
from attsim.models.frozen import frozen


@frozen
class ConstantAtmosphere(Atmosphere):
    """Air of the same density everywhere. It needs an `orbit`."""

    TYPE = "constant"

    density: Number = key(DENSITY, "In kg/m^3.")
    rotating: bool = rotating_key()

    def density_in(self, craft: Craft) -> Scalar:
        return scalar(self.density)
