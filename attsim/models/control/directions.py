"""The directions at which a target can point."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.declarations import ANGLE, Direction, Number, Quantity, Vector, key
from attsim.models.environment.field import field_in_world
from attsim.models.environment.flight import flight_of
from attsim.models.environment.schedules import Fit
from attsim.models.environment.sun import sun_in_world
from attsim.models.environment.track import Track, fitted
from attsim.models.frozen import frozen
from attsim.models.member_axis import of_member
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

# The section that each needs, and its vector in world axes, of any length.
NAMED = {
    "sun": ("sun", lambda craft: craft.shared(sun_in_world)),
    "nadir": ("orbit", lambda craft: -craft.shared(flight_of).outward),
    "velocity": ("orbit", lambda craft: craft.shared(flight_of).velocity),
    "orbit_normal": ("orbit", lambda craft: craft.shared(flight_of).normal),
    "field": ("magnetic_field", lambda craft: craft.shared(field_in_world)),
}
_PIECE_SECONDS, _FIT_TOLERANCE = 2.0**13, 1e-10  # of the fit to a place as the Earth turns


@frozen
class FixedDirection(Model):
    """A direction that is fixed in the world."""

    world: Vector = key(Direction(), "In world axes.")

    def seen_in(self, craft: Craft) -> vectors.Vector:
        return vectors.vector(self.world)


@frozen
class Place(Model):
    """A place on the Earth, on WGS 84. It needs an `orbit` and `time.epoch`."""

    NEEDS = ("orbit",)
    is_dated = True

    latitude: Number = key(ANGLE, "Geodetic, in rad or such as `52.2 deg`.", aliases=("lat",))
    longitude: Number = key(ANGLE, "East of Greenwich, in rad.", aliases=("lon",))
    altitude: Number = key(
        Quantity("length"), "Above the ellipsoid, in m. Default 0.", default=0.0, aliases=("alt",)
    )

    def checks(self, problem: Problem) -> Checks:
        advice = "a bare number is in rad, so write `deg` after it"
        yield "latitude", abs(self.latitude) > math.pi / 2 + 1e-12, f"is beyond a pole; {advice}"
        yield "longitude", abs(self.longitude) > math.tau + 1e-12, f"is over a turn; {advice}"

    def seen_in(self, craft: Craft) -> vectors.Vector:
        return fitted(craft, _fit, self, channels=3) - craft.shared(flight_of).position


def _fit(track: Track, place: Place) -> Fit:
    def position(t: np.ndarray, member: np.ndarray) -> np.ndarray:
        where = place.longitude, place.latitude, place.altitude
        numbers = (of_member(number, member) for number in where)
        return track.earth_of(member).site(t, *numbers) - track.centre(t, member)

    return Fit.of(position, _PIECE_SECONDS, _FIT_TOLERANCE)
