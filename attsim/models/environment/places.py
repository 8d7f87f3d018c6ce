"""Places on the Earth, as the craft sees them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import ANGLE, Number, Quantity, key
from attsim.models.environment.earth import RADIUS
from attsim.models.environment.flight import flight_of
from attsim.models.environment.orbit import caution_of_the_earths, refusal_of_the_earths
from attsim.models.environment.schedules import Fit
from attsim.models.environment.track import Track, fitted
from attsim.models.environment.triad import unit
from attsim.models.frozen import frozen
from attsim.models.member_axis import of_member
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_PIECE_SECONDS, _FIT_TOLERANCE = 2.0**13, 1e-10  # of the fit to a place as the Earth turns
# Each begins a built-in name such as `r_world`, or is a direction that a target can point at.
_TAKEN = ("r", "v", "b", "wind", "sun", "moon", "nadir", "velocity", "orbit_normal", "field")


@frozen
class Place(Model):
    """A place on the Earth, on WGS 84. It needs an `orbit` and `time.epoch`."""

    NEEDS = ("orbit",)
    IS_DYNAMICS = False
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
        yield from refusal_of_the_earths(problem, "", "a place's latitude", "remove the place")

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        return caution_of_the_earths(problem, "a place's latitude")

    def seen_in(self, craft: Craft) -> vectors.Vector:
        """From the craft to the place, in world axes."""
        return craft.shared(self._position) - craft.shared(flight_of).position

    def _position(self, craft: Craft) -> vectors.Vector:
        return fitted(craft, _fit_position, self, channels=3)


@frozen
class NamedPlace(Place):
    """A place on the Earth, on WGS 84. Formulas see NAME_world, _body, _range and _elevation."""

    def names_at(self, path: str) -> dict[str, int | None]:
        name = path.rpartition(".")[2]
        lengths = {"world": 3, "body": 3, "range": None, "elevation": None}
        return {f"{name}_{suffix}": length for suffix, length in lengths.items()}

    def _name_in(self, problem: Problem) -> str:
        return next(name for name, place in problem.places.items() if place is self)

    def checks(self, problem: Problem) -> Checks:
        yield from super().checks(problem)
        name = self._name_in(problem)
        yield "", name.lower() in _TAKEN, f"the name `{name}` is built in; choose another"

    def declare(self, craft: Craft) -> None:
        makers = self._in_world, self._in_body, self._range, self._elevation
        name = self._name_in(craft.problem)
        craft.offer(**dict(zip(self.names_at(name), makers, strict=True)))
        craft.units |= {f"{name}_range": "m", f"{name}_elevation": "rad"}

    def _in_world(self, craft: Craft) -> vectors.Vector:
        return unit(self.seen_in(craft))

    def _in_body(self, craft: Craft) -> vectors.Vector:
        return vectors.computed(craft.to_body(craft.shared(self._in_world)))

    def _range(self, craft: Craft) -> Scalar:
        return vectors.norm(self.seen_in(craft))

    def _elevation(self, craft: Craft) -> Scalar:
        """Of the craft, above the plane that is level with the ellipsoid there."""
        up = fitted(craft, _fit_up, self, channels=3)
        return math.pi / 2 - vectors.angle(up, -craft.shared(self._in_world))


def _above(
    track: Track, place: Place, height: float, t: np.ndarray, member: np.ndarray
) -> np.ndarray:
    where = place.longitude, place.latitude, place.altitude + height
    return track.earth_of(member).site(t, *(of_member(number, member) for number in where))


def _fit_position(track: Track, place: Place) -> Fit:
    return Fit.of(partial(_above, track, place, 0.0), _PIECE_SECONDS, _FIT_TOLERANCE)


def _fit_up(track: Track, place: Place) -> Fit:
    def up(t: np.ndarray, member: np.ndarray) -> np.ndarray:
        """Altitude counts along the ellipsoid's normal, so any two heights give that."""
        high, low = (_above(track, place, height, t, member) for height in (RADIUS, 0.0))
        return (high - low) / RADIUS

    return Fit.of(up, _PIECE_SECONDS, _FIT_TOLERANCE)
