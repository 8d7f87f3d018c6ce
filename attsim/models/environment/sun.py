"""The Sun: where it is, how bright, and how much of it the central body hides."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.models.caution import Caution
from attsim.models.craft import Craft, named
from attsim.models.declarations import Direction, Number, Quantity, Vector, key
from attsim.models.descriptions import Plot
from attsim.models.environment import shadow
from attsim.models.environment.central_bodies import MARS, MOON
from attsim.models.environment.earth import ASTRONOMICAL_UNIT, Earth
from attsim.models.environment.schedules import Fit
from attsim.models.environment.track import Track, fitted
from attsim.models.frozen import frozen
from attsim.models.member_axis import unit
from attsim.models.model import Model, needed
from attsim.models.polynomials.fitted_pieces import MemberPieces, Times

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_LOOKS_PER_PIECE = 4  # for the shadow: one every ten degrees of orbit or less

_SUNLIGHT = Plot("sunlight", "Sunlight", "Sunlight", "0 to 1", "environment", rank=45)
_DIRECTION = Plot(
    "sun_[xyz]", "Direction of the Sun, body axes", "Component", "unitless", "environment", rank=46
)
_SUN_TOLERANCE, _SHADOW_TOLERANCE = 1e-10, 1e-7  # of the fits to its direction, and to the light
# From anywhere on the Moon, the Earth's limb meets the Sun's within this angle of their centres.
_NEAR_THE_SUN = np.radians(1.6)
_LOOK_FOR_ECLIPSES, _BETWEEN_ECLIPSES = 1200.0, 180 * 86400.0  # s
_YEARS_OF_MARS = 1800, 2100  # for which ERFA states the error of `plan94`
_LATEST = 1e11  # s: a later time is far beyond those years too


@frozen
class Sun(Model):
    """The Sun. By default it is where the date puts it."""

    IS_DYNAMICS = False
    ONLY_LOGS = True
    NAMES = {"sun_world": 3, "sun_body": 3, "sunlight": None}

    direction: Vector | None = key(
        Direction(), "A fixed direction to the Sun, in world axes. Default: by date.", default=None
    )
    flux: Number = key(
        Quantity("flux", sign="not negative"),
        "In W/m^2: at 1 au, or at the body if `direction` is fixed. Default 1361.",
        default=1361.0,
    )

    @property
    def is_dated(self) -> bool:  # type: ignore[override]
        return self.direction is None

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        if self.is_dated and problem.orbit and problem.orbit.body is MOON:
            yield Caution(
                _meets_a_lunar_eclipse(needed(problem.earth), problem.initial.time, duration),
                "the Moon passes through the Earth's shadow during the run, or close by it, and "
                "`sunlight` has only the Moon's own",
            )
        if self.is_dated and problem.orbit and problem.orbit.body is MARS:
            year_at, (first, last) = needed(problem.earth).decimal_year, _YEARS_OF_MARS
            start, end = (year_at(np.minimum(t, _LATEST)) for t in (problem.initial.time, duration))
            yield Caution(
                (start < first) | (end > last + 1),
                f"the place of Mars is good to 30 arcsec from {first} to {last}, and the run "
                "reaches {year:.0f}; the Sun's direction is less sure there",
                year=np.floor(np.where(start < first, start, end))[()],
            )

    def declare(self, craft: Craft) -> None:
        craft.offer(sun_world=sun_in_world, sun_body=sun_in_body, sunlight=sunlight)

    def contribute(self, craft: Craft) -> None:
        if craft.problem.orbit:
            craft.log({"sunlight": craft.shared(sunlight)}, _SUNLIGHT)
        craft.log(named("sun_", craft.shared(sun_in_body)), _DIRECTION)


def _meets_a_lunar_eclipse(earth: Earth, start: float, duration: Number) -> np.ndarray:
    """For each member, whether the Earth comes near the Sun in the Moon's sky."""
    members = np.broadcast(earth.tai_shift, duration)
    durations = np.broadcast_to(duration, members.size)
    is_met = durations - start > _BETWEEN_ECLIPSES
    for member in np.flatnonzero(~is_met).tolist():
        own, end = earth.of(member), max(durations[member], start)
        t = np.append(np.arange(start, end, _LOOK_FOR_ECLIPSES), end)
        cosines = -(unit(MOON.centre(own, t)) * unit(MOON.sun(own, t))).sum(axis=1)
        is_met[member] = cosines.max() > np.cos(_NEAR_THE_SUN)
    return is_met.reshape(members.shape)


def sun_in_world(craft: Craft) -> vectors.Vector:
    return craft.shared(_seen)[:3]


def sun_in_body(craft: Craft) -> vectors.Vector:
    return vectors.computed(craft.to_body(craft.shared(sun_in_world)))


def flux(craft: Craft) -> Scalar:
    """At the body, outside the shadow."""
    return craft.shared(_seen)[3].times(needed(craft.problem.sun).flux)


def sunlight(craft: Craft) -> Scalar:
    if not craft.problem.orbit:
        return scalar(1)
    # Members that differ only in the flux share a shadow.
    return fitted(craft, _fit_sunlight, Sun(needed(craft.problem.sun).direction), channels=1)[0]


def _seen(craft: Craft) -> vectors.Vector:
    """The unit vector to the Sun, and its flux over the one that was given."""
    direction = needed(craft.problem.sun).direction
    if direction is None:
        return fitted(craft, _fit_sun, channels=4)
    return array_of([*vectors.vector(unit(direction)), 1])


def _fit_sun(track: Track) -> Fit:
    def seen(t: np.ndarray, member: np.ndarray) -> np.ndarray:
        to_sun = track.sun(t, member) - track.position(t, member)
        distance = shadow.length(to_sun)[:, None]
        return np.hstack([to_sun / distance, (ASTRONOMICAL_UNIT / distance) ** 2])

    return Fit.of(seen, 4 * track.spacing, _SUN_TOLERANCE)


def _fit_sunlight(track: Track, sun: Sun) -> Fit:
    """A fixed Sun casts its shadow from 1 au."""
    fixed = None if sun.direction is None else ASTRONOMICAL_UNIT * unit(sun.direction)

    def discs(t: np.ndarray, member: np.ndarray) -> shadow.Discs:
        at = track.sun(t, member) if fixed is None else fixed[member] if fixed.ndim > 1 else fixed
        return shadow.discs(track.position(t, member), at, track.radius_of(member))

    def between(edges: Times, tolerance: Number) -> MemberPieces:
        first, last = edges.ends()
        looks = _LOOKS_PER_PIECE * (last - first)
        place, which = Times.counted(np.arange(len(first)), looks + 1)
        start, stop = edges.t[first][which], edges.t[last][which]
        t = np.where(place < looks[which], start + place * ((stop - start) / looks[which]), stop)
        return shadow.fit_sunlight(discs, Times(t, edges.member[first][which]), float(tolerance))

    return Fit(between, track.spacing, _SHADOW_TOLERANCE)
