"""Air that thins with height."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import LENGTH, Number, Quantity, key
from attsim.models.environment.atmosphere import DENSITY, Atmosphere, rotating_key
from attsim.models.environment.flight import flight_of
from attsim.models.frozen import frozen
from attsim.models.model import needed

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class ExponentialAtmosphere(Atmosphere):
    """Air whose density falls by e with each `scale_height`. It needs an `orbit`."""

    TYPE = "exponential"

    density: Number = key(DENSITY, "At `altitude`, in kg/m^3.")
    altitude: Number = key(Quantity("length"), "Above the central body's radius, in m.")
    scale_height: Number = key(LENGTH, "In m, or such as `60 km`.")
    rotating: bool = rotating_key()

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield Caution(
            self.scale_height < 1000,
            "atmosphere.scale_height is {height:g} m; lengths are in m unless "
            "they carry a unit, such as `60 km`",
            height=self.scale_height,
        )

    def density_in(self, craft: Craft) -> Scalar:
        radius = needed(craft.problem.orbit).radius_of_body
        below = scalar(radius + self.altitude) - craft.shared(flight_of).distance
        return elementary.exp(below / scalar(self.scale_height)) * scalar(self.density)
