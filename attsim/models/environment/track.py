"""Fits functions along the orbit, for all the members of an ensemble that need their own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic.vectors import Vector
from attsim.models.craft import Craft
from attsim.models.declarations import Number
from attsim.models.environment.central_bodies import EARTH, CentralBody
from attsim.models.environment.earth import Earth
from attsim.models.environment.schedules import Blocks, Fit
from attsim.models.member_axis import member_values, of_member, select_members
from attsim.models.model import Model
from attsim.models.polynomials.fitted_pieces import DEGREE, MemberPieces, Times

if TYPE_CHECKING:
    from attsim.models.environment.orbit import Orbit, Path

_PIECE_ANGLE = 0.65  # rad of orbit, over which one polynomial can follow the whole of IGRF
_SHORTEST, _LONGEST = 2.0**6, 2.0**13


@dataclass(frozen=True)
class Track:
    """Where the members of a fit are, in NumPy: without an orbit, at the Earth's centre.

    spacing: the length of a piece, in s, for all members or for each.
    orbit_of: for each member, which of the path's orbits it is on, and of the dates.
    radius: of the central body, for all those orbits or for each.
    """

    path: Path | None
    dated: Earth | None
    spacing: Number
    orbit_of: np.ndarray
    body: CentralBody
    radius: Number

    def earth_of(self, member: np.ndarray) -> Earth:
        """On the members' own dates. Give its methods a time for each entry of `member`."""
        assert self.dated, "loading gives a dated scenario its Earth"
        return self.dated.of(self.orbit_of[member])

    def split_at_knots(self, fit: Fit, since: float = 0.0) -> Fit:
        """A path from a table has a corner at each row, which no piece should span.

        since: the run's time from which the fit's own times count.
        """
        if (knots_of := getattr(self.path, "knots", None)) is None:
            return fit

        def between(edges: Times, tolerance: Number) -> MemberPieces:
            parts = [edges]
            for first, last in zip(*edges.ends(), strict=True):
                member, span = edges.member[first], since + edges.t[[first, last]]
                parts.append(Times.of_one(knots_of(*span, self.orbit_of[member]) - since, member))
            return fit.between(Times.union(*parts), tolerance)

        return replace(fit, between=between)

    def radius_of(self, member: np.ndarray) -> Number:
        return of_member(self.radius, self.orbit_of[member])

    def sun(self, t: np.ndarray, member: np.ndarray) -> np.ndarray:
        """Where the Sun is seen from the central body's centre."""
        return self.body.sun(self.earth_of(member), t)

    def centre(self, t: np.ndarray, member: np.ndarray) -> np.ndarray:
        """The central body's, from which positions count, from the Earth's centre."""
        return self.body.centre(self.earth_of(member), t)

    def position(self, t: np.ndarray, member: np.ndarray) -> np.ndarray:
        return self.state(t, member)[0]

    def velocity(self, t: np.ndarray, member: np.ndarray) -> np.ndarray:
        return self.state(t, member)[1]

    def state(self, t: np.ndarray, member: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.path is None:
            return np.zeros((len(t), 3)), np.zeros((len(t), 3))
        return self.path.at(t, self.orbit_of[member])


def fitted(craft: Craft, make: Callable[..., Fit], *models: Model, channels: int) -> Vector:
    """Symbols for the function that `make(track, *models)` describes.

    It is made once, for the members that differ in their orbits or in these models. The models
    that it is given have the numbers of just those members, to be picked with `of_member`.
    """
    track, distinct, which = craft.shared(_tracks).distinct(*models)
    if (kept := craft.problem.kept) and which is None:
        # Every trial makes its schedules in the same order.
        key = len(craft.system.schedules), getattr(make, "__code__", None), repr(models)
        if key not in kept.blocks:
            fit = track.split_at_knots(make(track, *distinct))
            kept.blocks[key] = Blocks(fit, None, channels, kept.end, keeps=True)
        blocks = kept.blocks[key]
    else:
        fit = track.split_at_knots(make(track, *distinct))
        if craft.problem.opinion:
            fit = fit.refined()
        blocks = Blocks(fit, which, channels, float(np.max(craft.duration)))
    craft.explanations.append(blocks.explanation)
    return craft.system.schedule_in_blocks(blocks, DEGREE, channels)


def _tracks(craft: Craft) -> Tracks:
    earth = craft.problem.earth
    if earth and craft.problem.opinion:  # or the estimate would share this fit's error
        earth = replace(earth, degree=earth.degree + 2)
    orbit, kept = craft.problem.orbit, craft.problem.kept
    if not kept or any(member_values(each) for each in (orbit, earth) if each):
        return Tracks(orbit, earth)
    kept.tracks = kept.tracks or Tracks(orbit, earth)
    return kept.tracks


class Tracks:
    """Members with the same orbit and date share a path."""

    def __init__(self, orbit: Orbit | None, earth: Earth | None) -> None:
        self._values = [value for each in (orbit, earth) if each for value in member_values(each)]
        firsts, self._orbit_of = _distinct_rows(self._values)
        orbit, self._earth = orbit and select_members(orbit, firsts), earth and earth.of(firsts)
        self._path = orbit.path(self._earth) if orbit else None
        self._body = (orbit.body, orbit.radius_of_body) if orbit else (EARTH, EARTH.radius)
        span = _PIECE_ANGLE / orbit.fastest_rate if orbit else _LONGEST
        self._spacing = 2.0 ** np.floor(np.log2(np.clip(span, _SHORTEST, _LONGEST)))

    def distinct(self, *models: Model) -> tuple[Track, list[Model], np.ndarray | None]:
        """The distinct members' track and models, and which each member is, unless all agree."""
        values = [*self._values, *(value for model in models for value in member_values(model))]
        firsts, which = _distinct_rows(values)
        orbit_of = np.zeros_like(firsts) if self._orbit_of is None else self._orbit_of[firsts]
        spacing = of_member(self._spacing, orbit_of)
        track = Track(self._path, self._earth, spacing, orbit_of, *self._body)
        return track, [select_members(model, firsts) for model in models], which


def _distinct_rows(values: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray | None]:
    """The first member with each set of values, and which of those each member agrees with."""
    if not values:
        return np.zeros(1, np.int64), None
    rows = np.column_stack([value.reshape(len(value), -1) for value in values])
    _, firsts, which = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return firsts, which.ravel()
