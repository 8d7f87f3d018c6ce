"""What all orbits share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.caution import Caution
from attsim.models.craft import Craft, named
from attsim.models.declarations import Flag, Number, Quantity, key
from attsim.models.descriptions import Plot
from attsim.models.environment import earth
from attsim.models.environment.flight import flight_of
from attsim.models.environment.j2_path import J2Path, pull_across
from attsim.models.environment.kepler import Ellipse
from attsim.models.environment.kepler_path import KeplerPath
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_POLAR_RADIUS = 6356752.0

_PLACE = Plot.of_its_own("r[xyz]|lvlh_q[wxyz]", "Position, and attitude in the local frame")
_SAME_MU = 0.01  # a central body whose mu is within this share of the Earth's is the Earth
_DEEP_INSIDE = 0.8  # Earth radii: J2 is refused for an orbit that comes nearer the centre


class Path(Protocol):
    def at(self, t: np.ndarray, member: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3) in world axes, at times (n,) of these members."""


class Orbit(Model):
    """`ellipse` is the osculating one at t = 0, which is the whole orbit if it `is_two_body`."""

    IS_DYNAMICS = False
    NAMES = {"r_world": 3, "v_world": 3, "nadir_body": 3}

    mu: Number
    j2: bool

    @property
    def ellipse(self) -> Ellipse:
        raise NotImplementedError

    @property
    def is_two_body(self) -> bool:
        return not self.j2

    @property
    def shape(self) -> tuple[Number, ...]:
        """The semi-major axis and the eccentricity come first."""
        raise NotImplementedError

    @property
    def period(self) -> Number:
        return math.tau * np.sqrt(self.shape[0] ** 3 / self.mu)

    @property
    def periapsis(self) -> Number:
        """The least distance from the centre of the central body."""
        return self.shape[0] * (1 - self.shape[1])

    @property
    def fastest_rate(self) -> Number:
        return np.sqrt(self.mu * (1 + self.shape[1]) / self.periapsis**3)

    @property
    def is_about_the_earth(self) -> np.ndarray:
        return np.abs(self.mu - earth.MU) <= _SAME_MU * np.maximum(self.mu, earth.MU)

    def path(self, dated: earth.Earth | None) -> Path:
        """Of every member at once."""
        kepler = KeplerPath(self.ellipse)
        return J2Path(*kepler.at_start(), self.mu) if self.j2 else kepler

    def lvlh_at_start(self, dated: earth.Earth | None) -> tuple[np.ndarray, np.ndarray]:
        """The local frame's attitude, and its rate in world axes."""
        q, rate = self.ellipse.lvlh_at_start()
        if self.j2:  # a pull out of the orbit's plane rolls that plane about the position
            r, v = KeplerPath(self.ellipse).at_start()
            momentum = np.cross(r, v)
            roll = pull_across(r, self.mu) * momentum[..., 2] / (momentum**2).sum(axis=-1)
            rate = rate + roll[..., None] * r
        return q, rate

    def declare(self, craft: Craft) -> None:
        flight = craft.shared(flight_of)
        craft.offer(
            r_world=lambda _: flight.position,
            v_world=lambda _: flight.velocity,
            nadir_body=lambda _: -craft.to_body(flight.outward),
        )

    def contribute(self, craft: Craft) -> None:
        flight = craft.shared(flight_of)
        relative = vectors.multiply(vectors.conjugate(flight.lvlh[0]), craft.q)
        craft.log(named("r", flight.position) | named("lvlh_q", relative, "wxyz"), _PLACE)

    def checks(self, problem: Problem) -> Checks:
        if self.j2:
            is_deep = (self.shape[1] < 1) & (self.periapsis < _DEEP_INSIDE * earth.RADIUS)
            yield "j2", is_deep, "is the Earth's, and this orbit passes deep inside the Earth"

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        uses_radius = getattr(self, "j2", False) or getattr(self, "altitude", None) is not None
        if uses_radius or problem.sun or problem.atmosphere:
            yield Caution(
                ~self.is_about_the_earth,
                "orbit.mu is not the Earth's, but the radius that serves for altitudes, J2 and "
                "the shadow is, and so is the spin of the air",
            )
        periapsis = self.periapsis
        yield Caution(
            self.is_about_the_earth & (periapsis > 0) & (periapsis < _POLAR_RADIUS),
            "the orbit passes {distance:.6g} km from the Earth's centre, which is underground; "
            "lengths count from the centre, and are in m unless they carry a unit",
            distance=periapsis / 1000,
        )


def mu_key() -> Number:
    help = "The central body's gravitational parameter, in m^3/s^2. Default: the Earth's."
    return key(Quantity("gravitational_parameter", sign="positive"), help, default=earth.MU)


def j2_key() -> bool:
    help = "Whether the Earth's flattening, about world z, moves the orbit. Default false."
    return key(Flag(), help, default=False)
