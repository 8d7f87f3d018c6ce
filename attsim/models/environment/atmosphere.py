"""What all atmospheres share."""

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models.craft import Craft
from attsim.models.declarations import Flag, Quantity, key
from attsim.models.descriptions import Plot
from attsim.models.environment.flight import flight_of
from attsim.models.model import Model, needed

DENSITY = Quantity("density", sign="not negative")
_PLOT = Plot("density", "Density of the air", "Density", "kg/m^3", "environment")


class Atmosphere(Model):
    TAG = "model"
    NEEDS = ("orbit",)
    IS_DYNAMICS = False
    ONLY_LOGS = True
    NAMES = {"density": None, "wind_body": 3}

    rotating: bool

    def density_in(self, craft: Craft) -> Scalar:
        raise NotImplementedError

    def declare(self, craft: Craft) -> None:
        craft.offer(density=density, wind_body=wind_in_body)

    def contribute(self, craft: Craft) -> None:
        # By its title, so that the summary's `column_groups` lists it, as released ones do.
        craft.log({"density": craft.shared(density)}, _PLOT.title, _PLOT.unit)


def density(craft: Craft) -> Scalar:
    return needed(craft.problem.atmosphere).density_in(craft)


def wind_in_body(craft: Craft) -> vectors.Vector:
    """The air's velocity past the centre of mass."""
    flight, dated = craft.shared(flight_of), craft.problem.earth
    wind = -flight.velocity
    if needed(craft.problem.atmosphere).rotating:
        body = needed(craft.problem.orbit).body
        pole = dated.at_start(body.pole) if dated else np.array([0.0, 0.0, 1.0])
        wind += vectors.cross(vectors.vector(body.rotation_rate * pole), flight.position)
    return vectors.computed(craft.to_body(vectors.computed(wind)))


def rotating_key() -> bool:
    return key(Flag(), "Whether the air turns with the central body. Default true.", default=True)
