"""The direction of the Moon's centre from the craft.

The Moon's place is that of ERFA's `moon98`, which is Meeus's shortened ELP series. ERFA gives its
error from 1950 to 2100 as 2.9 arcseconds rms and 18.3 at worst. The place is geometric: the time
that its light takes would move it by 0.7 arcseconds.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import Number
from attsim.models.environment.central_bodies import MOON
from attsim.models.environment.schedules import Fit
from attsim.models.environment.track import Track, fitted
from attsim.models.frozen import frozen
from attsim.models.member_axis import unit
from attsim.models.model import Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_FIT_TOLERANCE = 1e-10


@frozen
class Moon(Model):
    """Loading adds it to a scenario that asks for its direction. It has no keys."""

    IS_DYNAMICS = False
    NAMES = {"moon_world": 3, "moon_body": 3}

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        if problem.orbit and not problem.orbit.around:
            yield Caution(
                ~problem.orbit.is_about_the_earth,
                "the Moon is placed as for an orbit around the Earth, but orbit.mu is that of "
                "another body; name the body with `around`",
            )

    def declare(self, craft: Craft) -> None:
        craft.offer(moon_world=moon_in_world, moon_body=_moon_in_body)


def moon_in_world(craft: Craft) -> vectors.Vector:
    return fitted(craft, _fit, channels=3)


def _moon_in_body(craft: Craft) -> vectors.Vector:
    return vectors.computed(craft.to_body(craft.shared(moon_in_world)))


def _fit(track: Track) -> Fit:
    def direction(t: np.ndarray, member: np.ndarray) -> np.ndarray:
        from_centre = MOON.centre(track.earth_of(member), t) - track.centre(t, member)
        return unit(from_centre - track.position(t, member))

    return Fit.of(direction, 4 * track.spacing, _FIT_TOLERANCE)
