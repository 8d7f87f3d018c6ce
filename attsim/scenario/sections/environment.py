"""The `orbit` and `magnetic_field` sections."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import GetJsonSchemaHandler

from attsim import models
from attsim.models.environment.kepler import EARTH_MU
from attsim.scenario.reading.faults import refuse
from attsim.scenario.reading.quantities import Angle, Length, Position, Quantity
from attsim.scenario.reading.section import (
    Context,
    Nested,
    OneOf,
    Reader,
    Schema,
    Section,
    optional,
    required,
)

_POLAR_RADIUS = 6356752.0

Mu = Annotated[float, Quantity("gravitational_parameter", sign="positive")]
_MU_HELP = "The central body's gravitational parameter, in m^3/s^2. Default: the Earth's."


class OrbitState(Section):
    """A two-body orbit, by its state at t = 0 in world axes."""

    BUILDS = models.OrbitState
    HINTS: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("semi_major_axis", "eccentricity", "inclination", "raan", "true_anomaly", "elements"),
        "give either a position and a velocity, or elements, not both",
    )

    position: Position = required("The position from the centre of the central body, in m.")
    velocity: Annotated[np.ndarray, Quantity("velocity", (3,))] = required("The velocity, in m/s.")
    mu: Mu | None = optional(_MU_HELP)


class OrbitElements(Section):
    """A two-body orbit, by its classical elements at t = 0."""

    ALIASES: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("a", "sma", "semimajor_axis"), "semi_major_axis"),
        **dict.fromkeys(("e", "ecc"), "eccentricity"),
        **dict.fromkeys(("i", "inc"), "inclination"),
        **dict.fromkeys(("RAAN", "longitude_of_ascending_node"), "raan"),
        **dict.fromkeys(
            ("argp", "aop", "arg_periapsis", "arg_perigee", "argument_of_perigee"),
            "argument_of_periapsis",
        ),
        **dict.fromkeys(("nu", "ta"), "true_anomaly"),
    }
    HINTS: ClassVar[Mapping[str, str]] = {
        "altitude": "give `semi_major_axis`, from the centre: the Earth's radius is 6378.137 km",
        "mean_anomaly": "give `true_anomaly`; the two are equal only on a circular orbit",
        "omega": "say `raan` or `argument_of_periapsis`",
    }

    semi_major_axis: Length = required("The semi-major axis, in m or such as `7000 km`.")
    eccentricity: Annotated[float, Quantity(None, sign="not negative")] | None = optional(
        "From 0 to below 1. Default 0."
    )
    inclination: Angle | None = optional("From the world's xy plane, in rad. Default 0.")
    raan: Angle | None = optional("The right ascension of the ascending node, in rad. Default 0.")
    argument_of_periapsis: Angle | None = optional("From the ascending node, in rad. Default 0.")
    true_anomaly: Angle | None = optional("From periapsis at t = 0, in rad. Default 0.")
    mu: Mu | None = optional(_MU_HELP)

    def build(self, context: Context) -> models.OrbitElements:
        if self.inclination is not None and abs(self.inclination) > math.pi:
            context.notes.append(
                f"orbit.inclination is {self.inclination:g} rad, more than a half turn; "
                "write `deg` after it if you meant degrees"
            )
        return models.OrbitElements(**self.given())


class WrappedElements(Section):
    """A two-body orbit, with its classical elements under one key."""

    elements: Annotated[Any, Nested(OrbitElements)] = required("The classical elements.")
    mu: Mu | None = optional(_MU_HELP)

    def build(self, context: Context) -> models.OrbitElements:
        return models.OrbitElements(**vars(self.elements) | self.given("elements"))


class OrbitReader(Reader):
    def read(self, value: Any, context: Context) -> Any:
        if not isinstance(value, dict) or not value:
            refuse("needs a position and a velocity, or elements such as semi_major_axis")
        if "position" in value or "velocity" in value:
            orbit = OrbitState.read(value, context)
            if not orbit.position.any():
                refuse(
                    "is measured from the centre of the central body, so is not zero", "position"
                )
            size, eccentricity, _ = orbit.shape
        else:
            orbit = (WrappedElements if "elements" in value else OrbitElements).read(value, context)
            size, eccentricity = orbit.semi_major_axis, orbit.eccentricity
        closest = size * (1 - eccentricity)
        if math.isclose(orbit.mu, EARTH_MU, rel_tol=0.01) and 0 < closest < _POLAR_RADIUS:
            context.notes.append(
                f"the orbit passes {closest / 1000:.6g} km from the Earth's centre, which is "
                "underground; lengths count from the centre, and are in m unless they carry a unit"
            )
        return orbit

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        forms = (OrbitState, OrbitElements, WrappedElements)
        return {"anyOf": [Nested(form).schema(handler) for form in forms]}


class UniformField(Section):
    """A magnetic field that is the same everywhere and always."""

    TAG = "model"
    TYPE = "uniform"
    BUILDS = models.UniformField

    field: Annotated[np.ndarray, Quantity("magnetic_field", (3,))] = required(
        "The field in world axes, in T."
    )


class DipoleField(Section):
    """A tilted dipole that turns with the planet about world z. It needs an `orbit`."""

    TAG = "model"
    TYPE = "dipole"
    BUILDS = models.DipoleField

    strength: Annotated[float, Quantity("magnetic_field")] | None = optional(
        "The field on the magnetic equator at `radius`, in T. Default: the Earth's."
    )
    radius: Length | None = optional("The planet's reference radius, in m. Default: the Earth's.")
    tilt: Angle | None = optional(
        "From world z to the northern magnetic pole, in rad. Default: the Earth's."
    )
    longitude: Angle | None = optional(
        "Of that pole at t = 0, east from world x, in rad. Default: the Earth's, from Greenwich."
    )
    rotation_rate: Annotated[float, Quantity("rate")] | None = optional(
        "The planet's spin about world z, in rad/s. Default: the Earth's."
    )


Orbit = Annotated[Any, OrbitReader()]
MagneticField = Annotated[Any, OneOf(DipoleField, UniformField)]
