"""What surrounds an Earth satellite, from sgp4, pyerfa and ppigrf called directly.

Vectors are in the GCRS, in SI units, as arrays (n, 3) for times (n,). UT1 is taken to be UTC.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import erfa
import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from sgp4.api import Satrec

MU, RADIUS, J2, SPIN = 3.986004415e14, 6378136.3, 1.0826267e-3, 7.292115e-5
SUN_RADIUS = 695e6

Path = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Date:
    start: datetime  # UTC

    def utc(self, t: np.ndarray) -> tuple[float, np.ndarray]:
        day, fraction = erfa.dtf2d("UTC", *self.start.timetuple()[:6])
        return day, fraction + (t + self.start.microsecond / 1e6) / 86400

    def tt(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return erfa.taitt(*erfa.utctai(*self.utc(t)))

    def to_fixed(self, t: np.ndarray) -> np.ndarray:
        """With no polar motion. `c2t06a` would keep a part of it, the TIO locator: 6e-11 rad."""
        return erfa.c2tcio(erfa.c2i06a(*self.tt(t)), erfa.era00(*self.utc(t)), np.eye(3))

    def sun(self, t: np.ndarray) -> np.ndarray:
        heliocentric, barycentric = erfa.epv00(*self.tt(t))
        distance, direction = erfa.pn(-heliocentric["p"])
        beta = barycentric["v"] / erfa.DC
        seen = erfa.ab(direction, beta, distance, np.sqrt(1 - (beta**2).sum(axis=-1)))
        return seen * distance[:, None] * erfa.DAU

    def tle(self, first: str, second: str) -> Path:
        satellite = Satrec.twoline2rv(first, second)

        def path(t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            day, fraction = self.utc(t)
            errors, r, v = satellite.sgp4_array(np.full(len(t), day), fraction)
            assert not errors.any()
            to_teme = erfa.rz(-erfa.gmst82(day, fraction), self.to_fixed(t))
            return 1000 * erfa.trxp(to_teme, r), 1000 * erfa.trxp(to_teme, v)

        return path

    def place(self, t: np.ndarray, latitude: float, longitude: float, height: float) -> np.ndarray:
        fixed = erfa.gd2gc(1, np.radians(longitude), np.radians(latitude), height)
        return erfa.trxp(self.to_fixed(t), fixed)

    def field(self, t: np.ndarray, r: np.ndarray, degree: int = 13) -> np.ndarray:
        """IGRF-14, between its models on either side of the start, within one calendar year."""
        from ppigrf import igrf_gc

        year, to_fixed = self.start.year, self.to_fixed(t)
        new_year, model = datetime(year, 1, 1), year // 5 * 5
        length = (datetime(year + 1, 1, 1) - new_year).total_seconds()
        share = (year - model + ((self.start - new_year).total_seconds() + t) / length) / 5
        longitude, latitude, distance = erfa.p2s(erfa.rxp(to_fixed, r))
        where = np.array([distance / 1000, 90 - np.degrees(latitude), np.degrees(longitude)])
        dates = [datetime(model, 1, 1), datetime(model + 5, 1, 1)]
        batches = np.array_split(where, 1 + len(t) // 10000, axis=1)
        both = np.concatenate([igrf_gc(*part, dates, max_degree=degree) for part in batches], -1)
        upward, southward, eastward = 1e-9 * (both[:, 0] * (1 - share) + both[:, 1] * share)
        up, east = erfa.s2c(longitude, latitude), erfa.s2c(longitude + np.pi / 2, 0)
        fixed = upward * up.T + southward * np.cross(east, up).T + eastward * east.T
        return erfa.trxp(to_fixed, fixed.T)


def circle(altitude: float, inclination: float, node: float) -> Path:
    """From the ascending node. Angles are in degrees."""
    plane, size = Rotation.from_euler("ZX", [node, inclination], degrees=True), RADIUS + altitude
    rate = np.sqrt(MU / size**3)
    return lambda t: (
        plane.apply(size * erfa.s2c(rate * t, 0)),
        plane.apply(size * rate * erfa.s2c(rate * t + np.pi / 2, 0)),
    )


def with_j2(start: Path) -> Path:
    """From the same first state. Its times must rise from zero."""

    def slope(_: float, state: np.ndarray) -> np.ndarray:
        r, size = state[:3], np.linalg.norm(state[:3])
        bulge = 1.5 * J2 * (RADIUS / size) ** 2 * (np.array([1, 1, 3]) - 5 * (r[2] / size) ** 2)
        return np.append(state[3:], -MU * r / size**3 * (1 + bulge))

    def path(t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first = np.ravel(start(np.zeros(1)))
        states = solve_ivp(slope, (0, t[-1]), first, "DOP853", t, rtol=3e-14, atol=1e-9).y.T
        return states[:, :3], states[:, 3:]

    return path


def sunlight(r: np.ndarray, sun: np.ndarray) -> np.ndarray:
    """The overlap of two discs, as in Montenbruck and Gill's conical model."""
    a, b = np.arcsin(SUN_RADIUS / erfa.pm(sun - r)), np.arcsin(RADIUS / erfa.pm(r))
    c = erfa.sepp(-r, sun - r)
    x = np.clip((c**2 + (a - b) * (a + b)) / (2 * c), -a, a)
    y = np.sqrt((a - x) * (a + x))
    return 1 - (a**2 * np.arctan2(y, x) + b**2 * np.arcsin(y / b) - c * y) / (np.pi * a**2)


def exponential_density(r: np.ndarray, density: float, altitude: float, scale: float) -> np.ndarray:
    return density * np.exp((RADIUS + altitude - erfa.pm(r)) / scale)
