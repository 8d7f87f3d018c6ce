"""Satellites in circular orbits about the Earth."""

from dataclasses import dataclass

from mpmath import mp

from tools.references.algebra import (
    IDENTITY,
    ZERO,
    Number,
    Vector,
    X,
    Y,
    Z,
    add,
    cross,
    multiply,
    numbers,
    scale,
    to_body,
    to_world,
    turn,
)
from tools.references.dynamics import Load, Row, grid, integrate

MU = mp.mpf("3.986004415e14")
EARTH_RATE = mp.mpf("7.292115e-5")
EARTH_RADIUS = mp.mpf(6_371_200)
# The Gauss coefficients g11, h11 and g10 of IGRF-13 for 2020, in tesla.
DIPOLE = numbers("-1450.9e-9 4652.5e-9 -29404.8e-9")


@dataclass(frozen=True)
class CircularOrbit:
    """The satellite starts at the ascending node."""

    radius: int
    inclination: Number
    node: Number = 0

    @property
    def rate(self) -> Number:
        return mp.sqrt(MU / self.radius**3)

    def frame(self, t: Number) -> Vector:
        """x is up, y is forward and z is the orbit's normal."""
        return multiply(turn(Z, self.node), turn(X, self.inclination), turn(Z, self.rate * t))


def libration() -> list[Row]:
    """Twice the pitch angle swings as a pendulum does, which Jacobi's functions solve."""
    orbit = CircularOrbit(7_000_000, mp.radians(mp.mpf("51.6")), mp.radians(30))
    (roll_moment, pitch_moment, yaw_moment), amplitude = (100, 120, 30), mp.radians(10)
    frequency = orbit.rate * mp.sqrt(mp.mpf(3) * (roll_moment - yaw_moment) / pitch_moment)
    modulus = mp.sin(amplitude)
    # Takes x to forward, y to minus the normal, and z to down.
    level = multiply(turn(Z, mp.pi / 2), turn(X, -mp.pi / 2))

    def row(t: Number) -> Row:
        phase = mp.ellipk(modulus**2) + frequency * t
        sn, cn = (mp.re(mp.ellipfun(name, phase, k=modulus)) for name in ("sn", "cn"))
        q = multiply(orbit.frame(t), level, turn(Y, mp.asin(modulus * sn)))
        return [t, *q, 0, modulus * frequency * cn - orbit.rate, 0]

    return [row(t) for t in grid(18000, 50)]


def detumble() -> list[Row]:
    orbit = CircularOrbit(6_878_000, mp.radians(mp.mpf("97.4")))
    gain, period, max_dipole, duration = 50_000, 2, mp.mpf("0.2"), 3000
    readings: list[Vector] = []

    def coils_from(tick: Number, state: Vector) -> Load:
        readings.append(to_body(state[:4], earth_field(orbit, tick)))
        change = add(readings[-1], scale(-1, readings[-2])) if tick else ZERO
        dipole = scale(-gain / period, change)
        dipole = scale(max_dipole / max(max_dipole, *map(abs, dipole)), dipole)
        return Load(lambda t, q, w: cross(dipole, to_body(q, earth_field(orbit, t))))

    moments, state = numbers("0.042 0.04 0.007"), [*IDENTITY, *map(mp.radians, (5, -4, 6))]
    ticks = grid(duration, duration // period)
    return integrate(moments, state, grid(duration, 50), coils_from, breaks=ticks, degree=16)


def earth_field(orbit: CircularOrbit, t: Number) -> Vector:
    """The field's first-degree harmonic, with Greenwich on world x at t = 0."""
    up, dipole = to_world(orbit.frame(t), X), to_world(turn(Z, EARTH_RATE * t), DIPOLE)
    field_at_surface = add(scale(3 * mp.fdot(dipole, up), up), scale(-1, dipole))
    return scale((EARTH_RADIUS / orbit.radius) ** 3, field_at_surface)
