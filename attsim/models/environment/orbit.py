"""What all orbits share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import vectors
from attsim.models.caution import Caution
from attsim.models.craft import Craft, named
from attsim.models.declarations import LENGTH, Choice, Flag, Number, Quantity, Vector, filled, key
from attsim.models.descriptions import Plot
from attsim.models.environment import earth
from attsim.models.environment.central_bodies import BODIES, EARTH, CentralBody
from attsim.models.environment.flight import flight_of, lvlh_along
from attsim.models.environment.j2_path import J2Path, pull_across
from attsim.models.environment.kepler import Z_AXIS, Ellipse
from attsim.models.environment.kepler_path import KeplerPath
from attsim.models.member_axis import array
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_PLACE = Plot.of_its_own("r[xyz]|lvlh_q[wxyz]", "Position, and attitude in the local frame")
_SAME_MU = 0.01  # a central body whose mu is within this share of the Earth's is the Earth
_SAME_RADIUS = 0.05  # which leaves room for a radius that takes in the air
_DEEP_INSIDE = 0.8  # of the radius: J2 is refused for an orbit that comes nearer the centre
_LOOKS_AT_THE_GROUND = 181  # round an orbit, with one of them at periapsis


class Path(Protocol):
    def at(self, t: np.ndarray, member: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3) in world axes, at times (n,) of these members."""


class Orbit(Model):
    """`ellipse` is the osculating one at t = 0, which is the whole orbit if it `is_two_body`."""

    IS_DYNAMICS = False
    ONLY_LOGS = True
    NAMES = {"r_world": 3, "v_world": 3, "nadir_body": 3}

    # Each form of orbit has some of these as keys.
    mu: Number
    j2: bool
    around: str | None
    radius: Number | None
    pole: Vector | None  # of the Moon or Mars at t = 0, if the scenario has a date

    @property
    def body(self) -> CentralBody:
        return BODIES[self.around or "earth"]

    @property
    def radius_of_body(self) -> Number:
        return self.body.radius if self.radius is None else self.radius

    @property
    def axis(self) -> np.ndarray:
        """The central body's pole. World z stands for the Earth's, and for any without a date."""
        return Z_AXIS if self.pole is None else self.pole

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
    def apoapsis(self) -> Number:
        return self.shape[0] * (1 + self.shape[1])

    @property
    def fastest_rate(self) -> Number:
        return np.sqrt(self.mu * (1 + self.shape[1]) / self.periapsis**3)

    @property
    def is_about_the_earth(self) -> np.ndarray:
        return _is_near(self.mu, earth.MU) & (self.body is EARTH)

    def path(self, dated: earth.Earth | None) -> Path:
        """Of every member at once."""
        kepler = KeplerPath(self.ellipse)
        return J2Path(*kepler.at_start(), self.mu, self.body, self.pole) if self.j2 else kepler

    def lvlh_at(self, dated: earth.Earth | None, time: float) -> tuple[np.ndarray, np.ndarray]:
        return lvlh_along(self, dated, time) if time else self.lvlh_at_start(dated)

    def lvlh_at_start(self, dated: earth.Earth | None) -> tuple[np.ndarray, np.ndarray]:
        """The local frame's attitude, and its rate in world axes."""
        q, rate = self.ellipse.lvlh_at_start()
        if self.j2:  # a pull out of the orbit's plane rolls that plane about the position
            r, v = KeplerPath(self.ellipse).at_start()
            momentum = np.cross(r, v)
            pull = pull_across(r, self.mu, self.body, self.axis)
            roll = pull * (momentum * self.axis).sum(axis=-1) / (momentum**2).sum(axis=-1)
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
            body = self.body
            is_deep = (self.shape[1] < 1) & (self.periapsis < _DEEP_INSIDE * body.radius)
            yield (
                "j2",
                is_deep,
                f"is {body.title}'s, and this orbit passes deep inside {body.title}",
            )
            if self.around is None and self.radius is not None:
                message = "is known only for a body that `around` names; remove this key"
                yield "j2", ~self.is_about_the_earth, message

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield from self._cautions_of_the_body(problem)
        body, periapsis = self.body, self.periapsis
        is_known = self.is_about_the_earth | (self.around is not None or self.radius is not None)
        is_low = is_known & (periapsis > 0) & (periapsis < self.radius_of_body)
        yield Caution(
            is_low & self._meets_the_ground() if is_low.any() else False,
            "the orbit passes {distance:.6g} km from {body}'s centre, which is underground; "
            "lengths count from the centre, and are in m unless they carry a unit",
            distance=periapsis / 1000,
            body=body.title if self.around or self.radius is None else "the body",
        )

    def _cautions_of_the_body(self, problem: Problem) -> Iterator[Caution]:
        """Where `mu`, the radius and the Sun's place do not all belong to one body."""
        body, is_other = self.body, ~_is_near(self.mu, self.body.mu)
        has_altitude = getattr(self, "altitude", None) is not None
        if self.around:
            yield Caution(
                is_other, "orbit.mu is not {body}'s, which `around` names", body=body.title
            )
        elif self.radius is not None:
            yield Caution(
                ~is_other & ~_is_near(self.radius, body.radius, _SAME_RADIUS),
                "orbit.radius is not the Earth's, but `mu` is; give that too, or name the body "
                "with `around`",
            )
            yield Caution(
                is_other & bool(problem.sun and problem.sun.is_dated),
                "orbit.mu is not the Earth's, but the Sun is placed as the Earth sees it; give "
                "`sun.direction` and `sun.flux`, or name the body with `around`",
            )
            yield Caution(
                is_other & bool(problem.atmosphere and problem.atmosphere.rotating),
                "orbit.mu is not the Earth's, but the spin of the air is; name the body with "
                "`around`, or give `atmosphere.rotating: false`",
            )
        elif self.j2 or has_altitude or problem.sun or problem.atmosphere:
            yield Caution(
                is_other,
                "orbit.mu is not the Earth's, but the radius that serves for altitudes, J2 and "
                "the shadow is, and so is the spin of the air; name the body with `around`, or "
                "give its `radius`",
            )

    def _meets_the_ground(self) -> np.ndarray:
        """Whether the ellipse cuts the flattened body. It need not do so at periapsis."""
        ellipse = self.ellipse
        anomaly = np.linspace(-np.pi, np.pi, _LOOKS_AT_THE_GROUND)
        pole = rotations.rotate(rotations.conjugate(ellipse.plane), self.axis)
        sine_of_latitude = pole[..., :1] * np.cos(anomaly) + pole[..., 1:2] * np.sin(anomaly)
        flattening = self.body.flattening if self.radius is None else 0.0
        ground = array(self.radius_of_body)[..., None] * (1 - flattening * sine_of_latitude**2)
        shrinking = 1 + array(ellipse.eccentricity)[..., None] * np.cos(anomaly)
        return (array(ellipse.semi_latus_rectum)[..., None] / shrinking < ground).any(axis=-1)


def _is_near(value: Number, other: Number, share: float = _SAME_MU) -> np.ndarray:
    return np.abs(value - other) <= share * np.maximum(value, other)


def refusal_of_the_earths(problem: Problem, key: str, what: str, advice: str) -> Checks:
    """For a model that holds only for the Earth, where the orbit names another body."""
    if problem.orbit and (body := problem.orbit.body) is not EARTH:
        yield key, True, f"{what} is the Earth's, but the orbit is around {body.title}; {advice}"


def caution_of_the_earths(problem: Problem, what: str) -> Iterator[Caution]:
    """The same where only its `mu` tells of another body."""
    if problem.orbit:
        sentence = "{what} is the Earth's, but orbit.mu is that of another body"
        yield Caution(~problem.orbit.is_about_the_earth, sentence, what=what)


def mu_key() -> Number:
    help = "The central body's gravitational parameter, in m^3/s^2. Default: that of `around`."
    return key(Quantity("gravitational_parameter", sign="positive"), help, default=earth.MU)


def j2_key() -> bool:
    help = "Whether the central body's flattening moves the orbit. Default false."
    return key(Flag(), help, default=False)


def around_key() -> str | None:
    help = "The central body, which sets mu, the radius, J2 and the Sun's place. Default earth."
    return key(Choice(*BODIES), help, default=None)


def radius_key() -> Number | None:
    help = "The central body's radius, for altitudes and the shadow. Default: that of `around`."
    return key(LENGTH, help, default=None)


def pole_field() -> Vector | None:
    return filled(Quantity(None, (3,)), default=None)
