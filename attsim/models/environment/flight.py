"""The orbit as symbolic functions of time, in world axes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.lazy import cached_property
from attsim.models.craft import Craft
from attsim.models.declarations import IDENTITY
from attsim.models.environment.kepler import KeplerFlight
from attsim.models.environment.schedules import Fit
from attsim.models.environment.track import Track, Tracks, fitted
from attsim.models.environment.triad import Moving, triad_motion
from attsim.models.member_axis import unit
from attsim.models.polynomials.fitted_pieces import OfTime

if TYPE_CHECKING:
    from attsim.models.environment.earth import Earth
    from attsim.models.environment.orbit import Orbit

_FIT_TOLERANCE = 1e-10  # relative, for the position and the velocity


def flight_of(craft: Craft) -> KeplerFlight | FittedFlight:
    orbit = craft.problem.orbit
    assert orbit, "only models that need an orbit ask for the flight"
    return KeplerFlight(orbit.ellipse, craft.t) if orbit.is_two_body else FittedFlight(craft)


class FittedFlight:
    """For an orbit with no closed form.

    SGP4's velocity is not quite the derivative of its position, so each has a fit of its own.
    """

    def __init__(self, craft: Craft) -> None:
        self._craft = craft
        if craft.problem.kept is None:  # a saved `Simulator` relies on the order of the schedules
            _ = self.position

    @cached_property
    def position(self) -> vectors.Vector:
        return fitted(self._craft, lambda track: _fit(track, track.position), channels=3)

    @cached_property
    def velocity(self) -> vectors.Vector:
        return fitted(self._craft, lambda track: _fit(track, track.velocity), channels=3)

    @cached_property
    def distance(self) -> Scalar:
        return vectors.norm(self.position)

    @cached_property
    def outward(self) -> vectors.Vector:
        return self.position * (1 / self.distance)

    @cached_property
    def inverse_cube(self) -> Scalar:
        return (1 / self.distance) ** 3

    @cached_property
    def normal(self) -> vectors.Vector:
        return vectors.cross(self.position, self.velocity)

    @cached_property
    def lvlh(self) -> Moving:
        body = vectors.vector([0, 0, 1]), vectors.vector([1, 0, 0])
        return triad_motion(self._craft.system, body, (-self.outward, self.velocity))


def lvlh_along(orbit: Orbit, earth: Earth | None, time: float) -> tuple[np.ndarray, np.ndarray]:
    """Each member's attitude and world rate of `FittedFlight.lvlh` at a time, in NumPy."""
    track, _, which = Tracks(orbit, earth).distinct()

    def attitudes(t: np.ndarray, member: np.ndarray) -> np.ndarray:
        r, v = track.state(time + t, member)
        up, normal = unit(r), unit(np.cross(r, v))
        axes = np.stack([np.cross(normal, up), -normal, -up], axis=-1)
        q = rotations.quaternion_from_matrix(axes)
        first = q[np.searchsorted(member, member)]  # each is followed for a fraction of a turn
        return q * np.copysign(1.0, (q * first).sum(axis=1, keepdims=True))

    members = np.arange(len(track.orbit_of))
    # A member that has no pieces keeps these values, and its run says why.
    q, slope = np.tile(np.array(IDENTITY, float), (len(members), 1)), np.zeros((len(members), 4))
    fit = track.split_at_knots(Fit.of(attitudes, track.spacing / 2, math.inf), time)
    for part in fit.covering(0, 1, members)[0]:
        member, terms = part.member[part.knots == 0], part.coefficients[part.knots == 0]
        q[member], slope[member] = terms[:, 0], terms[:, 1]
    rate = 2 * rotations.multiply(slope, rotations.conjugate(q))[:, 1:]
    return (q[0], rate[0]) if which is None else (q[which], rate[which])


def _fit(track: Track, function: OfTime) -> Fit:
    return Fit.of(function, 2 * track.spacing, _FIT_TOLERANCE)
