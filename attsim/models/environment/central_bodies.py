"""The bodies that an orbit may go round: their constants, their poles, and the Sun from each.

On a date, world axes are those of the GCRS, whichever body is at the origin.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.models.environment import earth
from attsim.models.environment.earth import ASTRONOMICAL_UNIT, Earth, Series, sun_seen_from

_JULIAN_DATE_OF_2000, _DAYS_IN_A_CENTURY = 2451545.0, 36525.0
_SUN, _CENTRE = slice(0, 3), slice(3, 6)  # among the channels of `CentralBody.places`
_MARS_IN_PLAN94 = 4


class CentralBody(NamedTuple):
    """In SI units. `j2` goes with `radius`, which is the equator's.

    places: the Sun as seen from the body, and the body from the Earth's centre, in au.
    pole: the unit vector about which it spins.
    """

    title: str
    mu: float
    radius: float
    flattening: float
    j2: float
    rotation_rate: float
    pole: Series
    places: Series | None = None

    def sun(self, dated: Earth, t: np.ndarray) -> np.ndarray:
        """Where the Sun is seen from its centre."""
        if self.places is None:
            return dated.sun(t)
        return dated.slowly(self.places, t, _SUN) * ASTRONOMICAL_UNIT

    def centre(self, dated: Earth, t: np.ndarray) -> np.ndarray:
        """From the Earth's centre."""
        if self.places is None:
            return np.zeros((len(t), 3))
        return dated.slowly(self.places, t, _CENTRE) * ASTRONOMICAL_UNIT


def equator_of(pole: np.ndarray) -> np.ndarray:
    """The attitude whose z is the pole, and whose x is where the equator rises through world xy."""
    x, y, z = np.moveaxis(pole, -1, 0)
    angles = np.stack([np.arctan2(x, -y), np.arctan2(np.hypot(x, y), z), 0 * z], axis=-1)
    return rotations.quaternion_from_euler(angles, "ZXZ", "intrinsic")


def _places_of_the_moon(dated: Earth, t: np.ndarray) -> np.ndarray:
    import erfa

    date = dated.terrestrial(t)
    moon, (from_sun, from_barycentre, _) = erfa.ufunc.moon98(*date), erfa.ufunc.epv00(*date)
    sun = sun_seen_from(from_sun["p"] + moon["p"], from_barycentre["v"] + moon["v"])
    return np.hstack([sun, moon["p"]])


def _places_of_mars(dated: Earth, t: np.ndarray) -> np.ndarray:
    import erfa

    date = dated.terrestrial(t)
    mars, earth_from_sun = erfa.ufunc.plan94(*date, _MARS_IN_PLAN94)[0], erfa.ufunc.epv00(*date)[0]
    return np.hstack([sun_seen_from(mars["p"], mars["v"]), mars["p"] - earth_from_sun["p"]])


# The poles are those of the IAU's working group on rotational elements, from its report for 2009,
# in degrees. Of the Moon's periodic terms, those under 0.03 degrees on the sky are left out.


def _pole_of_the_moon(dated: Earth, t: np.ndarray) -> np.ndarray:
    centuries = _centuries(dated, t)
    node = np.radians(125.045 - 1935.5364525 * centuries)  # of the Moon's orbit
    ascension = 269.9949 + 0.0031 * centuries - 3.8787 * np.sin(node) - 0.1204 * np.sin(2 * node)
    declination = 66.5392 + 0.0130 * centuries + 1.5419 * np.cos(node) + 0.0239 * np.cos(2 * node)
    return _toward(ascension, declination)


def _pole_of_mars(dated: Earth, t: np.ndarray) -> np.ndarray:
    centuries = _centuries(dated, t)
    return _toward(317.68143 - 0.1061 * centuries, 52.88650 - 0.0609 * centuries)


def _centuries(dated: Earth, t: np.ndarray) -> np.ndarray:
    day, fraction = dated.terrestrial(t)
    return (day - _JULIAN_DATE_OF_2000 + fraction) / _DAYS_IN_A_CENTURY


def _toward(right_ascension: np.ndarray, declination: np.ndarray) -> np.ndarray:
    import erfa

    return erfa.s2c(np.radians(right_ascension), np.radians(declination))


EARTH = CentralBody(
    "the Earth",
    earth.MU,
    earth.RADIUS,
    flattening=1 - earth.POLAR_RADIUS / earth.RADIUS,
    j2=earth.J2,
    rotation_rate=earth.ROTATION_RATE,
    pole=Earth.pole,
)
MOON = CentralBody(
    "the Moon",
    mu=4.9028001e12,
    radius=1737.4e3,
    flattening=0.0,
    j2=2.0336e-4,  # 2.0322e-4 at the 1738 km to which models of its gravity refer
    rotation_rate=2.6616995e-6,
    pole=_pole_of_the_moon,
    places=_places_of_the_moon,
)
MARS = CentralBody(
    "Mars",
    mu=4.282837e13,
    radius=3396.19e3,
    flattening=1 - 3376.20 / 3396.19,
    j2=1.9564e-3,  # 1.9566e-3 at 3396 km
    rotation_rate=7.088218e-5,
    pole=_pole_of_mars,
    places=_places_of_mars,
)
BODIES = {"earth": EARTH, "moon": MOON, "mars": MARS}
