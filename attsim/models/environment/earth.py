"""The Earth's constants, and where it and the Sun are on a date, by ERFA.

The world frame is the GCRS. UT1 is taken to equal UTC at t = 0 and to keep step with the run's
seconds. Polar motion is neglected.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from attsim.models.declarations import Number
from attsim.models.polynomials.fitted_pieces import Pieces, fit_pieces

MU = 3.986004415e14
RADIUS = 6378136.3
J2 = 1.0826267e-3
ROTATION_RATE = 7.292115e-5
ASTRONOMICAL_UNIT = 149_597_870_700.0
SPEED_OF_LIGHT = 299_792_458.0
DAY = 86400.0

JULIAN_DATE_OF_1970 = 2440587.5
_TT_LESS_TAI = 32.184
_WGS84 = 1
_SLOW_SPAN = 2.0**18  # three days, which one polynomial of the pole and the Sun covers
# Among the channels of `slow_pieces`.
_PRECESSION, _POLE, _SUN, _EQUINOX = slice(0, 9), slice(6, 9), slice(9, 12), slice(12, 13)
_SLOW_TOLERANCE = 1e-11  # of the fit in `slow_pieces`


@dataclass(frozen=True)
class Earth:
    """The date of t = 0 is given twice, in nanoseconds from 1970-01-01 of TAI and of UTC.

    Methods take the run's times (n,), and give or take vectors (n, 3).
    """

    tai_ns: int
    utc_ns: int
    degree: int = 8  # of the polynomials that stand for the pole and the Sun

    def to_fixed(self, t: np.ndarray) -> np.ndarray:
        """Matrices (n, 3, 3) from world axes to those that turn with the Earth."""
        import erfa

        t, back = _without_repeats(t)
        return erfa.rz(erfa.era00(*self._universal(t)), self._precession(t))[back]

    def to_teme(self, t: np.ndarray) -> np.ndarray:
        """Matrices from world axes to SGP4's: the true equator and the mean equinox."""
        import erfa

        t, back = _without_repeats(t)
        return erfa.rz(self._slow(t, _EQUINOX)[:, 0], self._precession(t))[back]

    def pole(self, t: np.ndarray) -> np.ndarray:
        return self._slow(t, _POLE)

    def sun(self, t: np.ndarray) -> np.ndarray:
        """Where the Sun is seen from the Earth's centre, with the aberration of its light."""
        return self._slow(t, _SUN) * ASTRONOMICAL_UNIT

    def geodetic(self, t: np.ndarray, position: np.ndarray) -> tuple[np.ndarray, ...]:
        """Longitude, latitude and altitude on WGS 84."""
        import erfa

        return erfa.gc2gd(_WGS84, erfa.rxp(self.to_fixed(t), position))

    def place(
        self, t: np.ndarray, longitude: Number, latitude: Number, altitude: Number
    ) -> np.ndarray:
        import erfa

        return turned_back(self.to_fixed(t), erfa.gd2gc(_WGS84, longitude, latitude, altitude))

    def decimal_year(self, t: np.ndarray) -> np.ndarray:
        seconds = self.utc_ns / 1e9 + t
        span = np.array([seconds.min(), seconds.max()]).astype("datetime64[s]")
        first, last = span.astype("datetime64[Y]").astype(int)
        years = np.arange(first - 1, last + 2).astype("datetime64[Y]")
        new_years = years.astype("datetime64[s]").astype(float)
        return np.interp(seconds, new_years, years.astype(float) + 1970)

    def _universal(self, t: np.ndarray) -> tuple[float, np.ndarray]:
        return _julian_date(self.utc_ns, t)

    def _precession(self, t: np.ndarray) -> np.ndarray:
        return self._slow(t, _PRECESSION).reshape(-1, 3, 3)

    def _slow(self, t: np.ndarray, channels: slice) -> np.ndarray:
        """ERFA's long series cost 0.1 ms a date, so they are sampled sparsely."""
        first, last = int(t.min() // _SLOW_SPAN), int(t.max() // _SLOW_SPAN)
        if first == last:
            return slow_pieces(self, first)(t, channels)
        spans, values = t // _SLOW_SPAN, np.empty((len(t), channels.stop - channels.start))
        for span in np.unique(spans):
            values[spans == span] = slow_pieces(self, int(span))(t[spans == span], channels)
        return values


def turned_back(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Each vector times the transpose of its matrix: into world axes, for those of `Earth`."""
    import erfa

    return erfa.ufunc.trxp(matrices, vectors)


def _without_repeats(t: np.ndarray) -> tuple[np.ndarray, np.ndarray | slice]:
    """The times to work on, and how to index the results. Members ask for the same times."""
    if np.count_nonzero(t == t[-1]) == 1:
        return t, slice(None)
    return np.unique(t, return_inverse=True)


@lru_cache(maxsize=16)
def slow_pieces(earth: Earth, span: int) -> Pieces:
    """Precession and nutation (9), the Sun in au (3), and TEME's angle about the pole."""
    import erfa

    def sample(t: np.ndarray) -> np.ndarray:
        terrestrial = _julian_date(earth.tai_ns, t + _TT_LESS_TAI)
        universal = earth._universal(t)
        from_sun, from_barycentre, _ = erfa.ufunc.epv00(*terrestrial)  # this form does not warn
        distance, direction = erfa.pn(-from_sun["p"])
        speed = from_barycentre["v"] / erfa.DC
        seen = erfa.ab(direction, speed, distance, np.sqrt(1 - erfa.pdp(speed, speed)))
        sun = distance[:, None] * seen
        equinox = erfa.anpm(erfa.era00(*universal) - erfa.gmst82(*universal))
        return np.column_stack([erfa.c2i06a(*terrestrial).reshape(-1, 9), sun, equinox])

    edges = _SLOW_SPAN * np.array([span, span + 1])
    return fit_pieces(sample, edges, _SLOW_TOLERANCE, degree=earth.degree)


def _julian_date(nanoseconds: int, t: np.ndarray) -> tuple[float, np.ndarray]:
    days, rest = divmod(nanoseconds, 86400 * 10**9)
    return JULIAN_DATE_OF_1970 + days, (rest / 1e9 + t) / DAY
