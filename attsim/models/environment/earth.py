"""The Earth's constants, and where it and the Sun are on a date, by ERFA.

The world frame is the GCRS. UT1 is taken to equal UTC at t = 0 and to keep step with the run's
seconds. Polar motion is neglected.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np

from attsim.models.declarations import Number, Quantity, filled
from attsim.models.frozen import frozen
from attsim.models.member_axis import select_members
from attsim.models.model import Model
from attsim.models.polynomials.fitted_pieces import Pieces, fit_pieces

MU = 3.986004415e14
RADIUS = 6378136.3
POLAR_RADIUS = 6356752.0
J2 = 1.0826267e-3
ROTATION_RATE = 7.292115e-5
ASTRONOMICAL_UNIT = 149_597_870_700.0
SPEED_OF_LIGHT = 299_792_458.0
DAY = 86400.0

JULIAN_DATE_OF_1970 = 2440587.5
_TT_LESS_TAI = 32.184
_WGS84 = 1
_SLOW_SPAN = 2.0**18  # three days, which one polynomial of the pole and the Sun covers
_KEPT_SPANS = 4096  # 34 years of them, at 1 kB each, for members whose dates are far apart
# Among the channels of `_axes_and_sun`.
_PRECESSION, _POLE, _SUN, _EQUINOX = slice(0, 9), slice(6, 9), slice(9, 12), slice(12, 13)
_SLOW_TOLERANCE = 1e-11  # of the fit in `slow_pieces`


@frozen
class Earth(Model):
    """The date of t = 0 is given twice, in nanoseconds from 1970-01-01 of TAI and of UTC.

    Members of an ensemble may start later by the `shift`s, which are in seconds of those two
    calendars, and so differ by the leap seconds between the dates.

    Methods take the run's times (n,), and give or take vectors (n, 3). Where there are shifts,
    each time needs its own: see `of`.
    """

    IS_DYNAMICS = False

    tai_ns: int
    utc_ns: int
    degree: int = 8  # of the polynomials that stand for the pole and the Sun
    tai_shift: Number = filled(Quantity("time"), default=0.0)
    utc_shift: Number = filled(Quantity("time"), default=0.0)

    def of(self, member: np.ndarray | int) -> Earth:
        """For times that belong to these members."""
        return select_members(self, member) if np.ndim(self.tai_shift) else self

    def at_start(self, function: Callable[[Earth, np.ndarray], np.ndarray]) -> np.ndarray:
        """Its value at t = 0, with a member axis if the members' dates differ."""
        values = function(self, np.zeros(np.size(self.tai_shift)))
        return values if np.ndim(self.tai_shift) else values[0]

    def seconds_since(self, tai_ns: int) -> Number:
        """From that date to t = 0."""
        return (self.tai_ns - tai_ns) / 1e9 + self.tai_shift

    def day_and_second(self) -> tuple[Number, Number]:
        """Of t = 0 in UTC: the day from 1970-01-01, and the seconds since its midnight."""
        day, rest_ns = divmod(self.utc_ns, 86400 * 10**9)
        more_days, second = divmod(rest_ns / 1e9 + self.utc_shift, DAY)
        return day + more_days, second

    def terrestrial(self, t: np.ndarray) -> tuple[Number, np.ndarray]:
        """The Julian date in TT, in the two parts that ERFA takes."""
        return _julian_date(self.tai_ns, self.tai_shift, t + _TT_LESS_TAI)

    def to_fixed(self, t: np.ndarray) -> np.ndarray:
        """Matrices (n, 3, 3) from world axes to those that turn with the Earth."""
        import erfa

        t, back = self._without_repeats(t)
        return erfa.rz(erfa.era00(*self._universal(t)), self._precession(t))[back]

    def to_teme(self, t: np.ndarray) -> np.ndarray:
        """Matrices from world axes to SGP4's: the true equator and the mean equinox."""
        import erfa

        t, back = self._without_repeats(t)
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

    def site(
        self, t: np.ndarray, longitude: Number, latitude: Number, altitude: Number
    ) -> np.ndarray:
        """Where a place on WGS 84 is, from the Earth's centre."""
        import erfa

        return turned_back(self.to_fixed(t), erfa.gd2gc(_WGS84, longitude, latitude, altitude))

    def decimal_year(self, t: np.ndarray) -> np.ndarray:
        seconds = self.utc_ns / 1e9 + self.utc_shift + t
        span = np.array([seconds.min(), seconds.max()]).astype("datetime64[s]")
        first, last = span.astype("datetime64[Y]").astype(int)
        years = np.arange(first - 1, last + 2).astype("datetime64[Y]")
        new_years = years.astype("datetime64[s]").astype(float)
        return np.interp(seconds, new_years, years.astype(float) + 1970)

    def slowly(self, series: Series, t: np.ndarray, channels: slice) -> np.ndarray:
        """ERFA's long series cost 0.1 ms a date, so they are sampled sparsely.

        The samples count from the scenario's own date, so that all members share them.
        """
        pieces = partial(slow_pieces, series, self.tai_ns, self.utc_ns, self.degree)
        t = t + self.tai_shift
        first, last = int(t.min() // _SLOW_SPAN), int(t.max() // _SLOW_SPAN)
        if first == last:
            return pieces(first)(t, channels)
        spans, values = t // _SLOW_SPAN, np.empty((len(t), channels.stop - channels.start))
        for span, rows in groups_of(spans):
            values[rows] = pieces(int(span))(t[rows], channels)
        return values

    def _universal(self, t: np.ndarray) -> tuple[Number, np.ndarray]:
        return _julian_date(self.utc_ns, self.utc_shift, t)

    def _precession(self, t: np.ndarray) -> np.ndarray:
        return self._slow(t, _PRECESSION).reshape(-1, 3, 3)

    def _slow(self, t: np.ndarray, channels: slice) -> np.ndarray:
        return self.slowly(_axes_and_sun, t, channels)

    def _without_repeats(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray | slice]:
        """The times to work on, and how to index the results. Members ask for the same times."""
        if np.ndim(self.tai_shift) or np.count_nonzero(t == t[-1]) == 1:
            return t, slice(None)
        return np.unique(t, return_inverse=True)


Series = Callable[[Earth, np.ndarray], np.ndarray]  # from times (n,) to values (n, channels)


def groups_of(labels: np.ndarray) -> Iterator[tuple[Number, np.ndarray]]:
    """Each distinct label, with the places that have it."""
    order = np.argsort(labels, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        yield labels[rows[0]], rows


def turned_back(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Each vector times the transpose of its matrix: into world axes, for those of `Earth`."""
    import erfa

    return erfa.ufunc.trxp(matrices, vectors)


@lru_cache(maxsize=_KEPT_SPANS)
def slow_pieces(series: Series, tai_ns: int, utc_ns: int, degree: int, span: int) -> Pieces:
    edges = _SLOW_SPAN * np.array([span, span + 1])
    sample = partial(series, Earth(tai_ns, utc_ns))
    return fit_pieces(sample, edges, _SLOW_TOLERANCE, degree=degree)


def sun_seen_from(position: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """In au, with aberration, for an observer at this place from the Sun, moving in au a day."""
    import erfa

    distance, direction = erfa.pn(-position)
    speed = velocity / erfa.DC
    seen = erfa.ab(direction, speed, distance, np.sqrt(1 - erfa.pdp(speed, speed)))
    return distance[:, None] * seen


def _axes_and_sun(earth: Earth, t: np.ndarray) -> np.ndarray:
    """Precession and nutation (9), the Sun in au (3), and TEME's angle about the pole."""
    import erfa

    terrestrial, universal = earth.terrestrial(t), earth._universal(t)
    from_sun, from_barycentre, _ = erfa.ufunc.epv00(*terrestrial)  # this form does not warn
    sun = sun_seen_from(from_sun["p"], from_barycentre["v"])
    equinox = erfa.anpm(erfa.era00(*universal) - erfa.gmst82(*universal))
    return np.column_stack([erfa.c2i06a(*terrestrial).reshape(-1, 9), sun, equinox])


def _julian_date(nanoseconds: int, shift: Number, t: np.ndarray) -> tuple[Number, np.ndarray]:
    """Whole days go in the first part, so that a long shift costs the second no digits."""
    days, rest_ns = divmod(nanoseconds, 86400 * 10**9)
    more_days, rest = divmod(shift, DAY)
    return JULIAN_DATE_OF_1970 + days + more_days, (rest_ns / 1e9 + rest + t) / DAY
