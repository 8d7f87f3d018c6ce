"""Fits functions along the orbit, once for each member of an ensemble that needs its own."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic.vectors import Vector
from attsim.models.craft import Craft
from attsim.models.environment.earth import Earth
from attsim.models.environment.schedules import Blocks, Fit
from attsim.models.fitted_pieces import DEGREE
from attsim.models.member_axis import member_values, select_members
from attsim.models.model import Model

if TYPE_CHECKING:
    from attsim.models.environment.orbit import Orbit

_PIECE_ANGLE = 0.65  # rad of orbit, over which one polynomial can follow the whole of IGRF
_SHORTEST, _LONGEST = 2.0**6, 2.0**13


class Track:
    """Where one member is, in NumPy: without an orbit, at the Earth's centre.

    spacing: the length of a piece, in s.
    """

    def __init__(self, orbit: Orbit | None, earth: Earth | None) -> None:
        self._earth, self._path = earth, orbit.path(earth) if orbit else None
        span = _PIECE_ANGLE / orbit.fastest_rate if orbit else _LONGEST
        self.spacing = 2.0 ** math.floor(math.log2(min(max(span, _SHORTEST), _LONGEST)))

    @property
    def earth(self) -> Earth:
        assert self._earth, "loading gives a dated scenario its Earth"
        return self._earth

    def position(self, t: np.ndarray) -> np.ndarray:
        return self._path.at(t)[0] if self._path else np.zeros((len(t), 3))

    def velocity(self, t: np.ndarray) -> np.ndarray:
        return self._path.at(t)[1] if self._path else np.zeros((len(t), 3))


def fitted(craft: Craft, make: Callable[..., Fit], *models: Model, channels: int) -> Vector:
    """Symbols for the function that `make(track, *models)` describes for one member."""
    members, which = craft.shared(_tracks).distinct(*models)
    fits = [make(*member) for member in members]
    if craft.problem.opinion:
        fits = [fit.refined() for fit in fits]
    blocks = Blocks(fits, which, channels, float(np.max(craft.duration)))
    craft.explanations.append(blocks.explanation)
    return craft.system.schedule_in_blocks(blocks, DEGREE, channels)


def _tracks(craft: Craft) -> Tracks:
    earth = craft.problem.earth
    if earth and craft.problem.opinion:  # or the estimate would share this fit's error
        earth = replace(earth, degree=earth.degree + 2)
    return Tracks(craft.problem.orbit, earth)


class Tracks:
    """Members with the same orbit share a track."""

    def __init__(self, orbit: Orbit | None, earth: Earth | None) -> None:
        self._orbit, self._earth = orbit, earth
        self._made: dict[bytes, Track] = {}

    def distinct(self, *models: Model) -> tuple[list[tuple], np.ndarray | None]:
        """(track, *models) for each distinct member, and which each member is, unless all agree."""
        of_orbit = member_values(self._orbit) if self._orbit else []
        values = [*of_orbit, *(value for model in models for value in member_values(model))]
        members, which = [0], None
        if values:
            rows = np.column_stack([value.reshape(len(value), -1) for value in values])
            _, firsts, which = np.unique(rows, axis=0, return_index=True, return_inverse=True)
            members, which = firsts.tolist(), which.ravel()
        return [
            (self._track(member, of_orbit), *(select_members(model, member) for model in models))
            for member in members
        ], which

    def _track(self, member: int, of_orbit: list[np.ndarray]) -> Track:
        name = b"".join(value[member].tobytes() for value in of_orbit)
        if name not in self._made:
            self._made[name] = Track(
                self._orbit and select_members(self._orbit, member), self._earth
            )
        return self._made[name]
