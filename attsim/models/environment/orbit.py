"""What all orbits share."""

import math
from collections.abc import Iterator

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft, named
from attsim.models.declarations import Number, Quantity, key
from attsim.models.environment.kepler import EARTH_MU, flight_of
from attsim.models.model import Model

_POLAR_RADIUS = 6356752.0


class Orbit(Model):
    IS_DYNAMICS = False

    mu: Number

    @property
    def periapsis(self) -> Number:
        """The least distance from the centre of the central body."""
        raise NotImplementedError

    def contribute(self, craft: Craft) -> None:
        flight = craft.shared(flight_of)
        relative = vectors.multiply(vectors.conjugate(flight.lvlh[0]), craft.q)
        craft.log(named("r", flight.position) | named("lvlh_q", relative, "wxyz"))

    def notes(self) -> Iterator[str]:
        if math.isclose(self.mu, EARTH_MU, rel_tol=0.01) and 0 < self.periapsis < _POLAR_RADIUS:
            yield (
                f"the orbit passes {self.periapsis / 1000:.6g} km from the Earth's centre, which "
                "is underground; lengths count from the centre, and are in m unless they carry a "
                "unit"
            )


def mu_key() -> Number:
    help = "The central body's gravitational parameter, in m^3/s^2. Default: the Earth's."
    return key(Quantity("gravitational_parameter", sign="positive"), help, default=EARTH_MU)
