"""The density of NRLMSISE-00, by the `pymsis` library."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Scalar
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import Number, Quantity, key
from attsim.models.environment.atmosphere import Atmosphere, rotating_key
from attsim.models.environment.earth import DAY, RADIUS
from attsim.models.environment.fortran_output import silenced
from attsim.models.environment.orbit import caution_of_the_earths, refusal_of_the_earths
from attsim.models.environment.schedules import Fit
from attsim.models.environment.track import Track, fitted
from attsim.models.frozen import frozen
from attsim.models.member_axis import of_member
from attsim.models.model import Checks
from attsim.models.polynomials.fitted_pieces import MemberPieces, Times, fit_members

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_SOLAR_FLUX = Quantity(None, sign="positive")
# In s, degrees of longitude and latitude, km, and the units of the three indices.
_LATTICE = np.array([1, 1 / 8, 1 / 8, 1 / 8, 1 / 4, 1 / 4, 1 / 8])
# Of the fit to the logarithm. The library works in single precision, with a noise of some 5e-6.
_FIT_TOLERANCE = 5e-5
_TOP_OF_THE_AIR = 1000e3
# The model is quadratic in the mean flux and in the day's difference from it. Not far beyond these
# it turns over, and further on it gives NaN.
_HIGHEST_MEAN_FLUX, _LARGEST_DIFFERENCE = 300, 220
_HIGHEST_AP = 280  # on 13 November 1960
_STORM_AP = 150  # from about here, the library may print complaints
_NO_DENSITY = (
    "NRLMSISE-00 gives no density here; `atmosphere.f107`, `f107_mean` or `ap` is beyond its range."
)


@frozen
class Msis(Atmosphere):
    """NRLMSISE-00 under steady space weather. It needs an `orbit` and `time.epoch`."""

    TYPE = "msis"
    is_dated = True

    f107: Number = key(_SOLAR_FLUX, "The day before's 10.7 cm solar flux, such as 150.")
    f107_mean: Number = key(_SOLAR_FLUX, "Its mean over 81 days.", aliases=("f107a",))
    ap: Number = key(Quantity(None, sign="not negative"), "The daily Ap index, such as 15.")
    rotating: bool = rotating_key()

    def refusals(self) -> Iterator[tuple[str, str]]:
        if not find_spec("pymsis"):
            yield "model", "msis needs pymsis: pip install 'attsim[msis]'"

    def checks(self, problem: Problem) -> Checks:
        yield "ap", self.ap > 400, "must be from 0 to 400"
        for name in "f107", "f107_mean":
            flux = getattr(self, name)
            yield name, (flux < 30) | (flux > 600), "must be from 30 to 600, in solar flux units"
        advice = "use `exponential`, with that body's own figures"
        yield from refusal_of_the_earths(problem, "model", "msis", advice)

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield from caution_of_the_earths(problem, "the air of msis")
        yield Caution(
            _is_out_of_range(self.f107, self.f107_mean),
            "atmosphere.f107 is {f107:g} and f107_mean is {mean:g}, beyond the range of "
            "NRLMSISE-00: its density falls as they rise, and may be NaN. For a day with a radio "
            "burst, give f107 without the burst",
            f107=self.f107,
            mean=self.f107_mean,
        )
        yield Caution(
            self.ap > _HIGHEST_AP,
            "atmosphere.ap is {ap:g}, more than on any day on record, so NRLMSISE-00 is "
            "extrapolated and may have no density near the poles",
            ap=self.ap,
        )
        if problem.orbit:
            altitude = problem.orbit.periapsis - RADIUS
            yield Caution(
                altitude > _TOP_OF_THE_AIR,
                "the orbit stays above {altitude:.0f} km, and NRLMSISE-00 holds only up to "
                "{top:.0f} km; its density there is extrapolated",
                altitude=altitude / 1000,
                top=_TOP_OF_THE_AIR / 1000,
            )

    def density_in(self, craft: Craft) -> Scalar:
        return elementary.exp(fitted(craft, _fit, self, channels=1)[0])


def _is_out_of_range(f107: Number, mean: Number) -> np.ndarray:
    return (mean > _HIGHEST_MEAN_FLUX) | (np.abs(f107 - mean) > _LARGEST_DIFFERENCE)


def _fit(track: Track, air: Msis) -> Fit:
    """Of the logarithm. The model takes whole days, so it jumps a little at each midnight."""

    def between(edges: Times, tolerance: Number) -> MemberPieces:
        _, start = track.earth_of(edges.member).day_and_second()
        days, parts = (start + edges.t) / DAY, []
        for day in range(math.floor(days.min()), math.ceil(days.max())):
            span = day * DAY - start, (day + 1) * DAY - start
            within = Times.union(Times(np.clip(edges.t, *span), edges.member))
            logarithm = partial(_log_density, track, air, day)
            if len(within.spans()[0]):
                parts.append(fit_members(logarithm, within, tolerance, relative=False))
        return MemberPieces.joined(parts)

    return Fit(between, 2 * track.spacing, _FIT_TOLERANCE, _NO_DENSITY)


def _log_density(
    track: Track, air: Msis, day: int, t: np.ndarray, member: np.ndarray
) -> np.ndarray:
    """On this day of each member's run. It is linear between points of a lattice.

    pymsis drops fractions of a second and rounds the rest to single precision, which would hide
    the small changes that fits and sensitivities make.
    """
    earth = track.earth_of(member)
    first_day, start = earth.day_and_second()
    midnight = day * DAY - start
    longitude, latitude, altitude = earth.geodetic(t, track.position(t, member))
    place = np.degrees(longitude), np.degrees(latitude), np.maximum(altitude, 0) / 1000
    weather = (of_member(index, member) for index in (air.f107, air.f107_mean, air.ap))
    inputs = np.broadcast_arrays(t - midnight, *place, *weather)
    wanted = np.column_stack(inputs) / _LATTICE
    corner = np.floor(wanted)
    corner[:, 0] = np.clip(corner[:, 0], 0, DAY - 2)
    # The simplex round each point: a step along every axis, those with the most left first.
    order = np.argsort(corner - wanted, axis=1)
    steps = np.pad(np.cumsum(np.eye(len(_LATTICE))[order], axis=1), ((0, 0), (1, 0), (0, 0)))
    shares = np.take_along_axis(wanted - corner, order, axis=1)
    # Indices are mostly on the lattice, and a step that has no share need not be taken.
    counts = np.pad(shares != 0, ((0, 0), (1, 0)), constant_values=True)
    values = np.zeros(counts.shape)
    days = np.broadcast_to(np.reshape(first_day + day, (-1, 1)), counts.shape)[counts]
    values[counts] = _from_pymsis(days, (corner[:, None] + steps)[counts] * _LATTICE)
    return values[:, :1] + (shares * np.diff(values)).sum(axis=1, keepdims=True)


def _from_pymsis(day: np.ndarray, points: np.ndarray) -> np.ndarray:
    """All three indices are always given, since it would download any that is not."""
    import pymsis

    seconds, *others, ap = points.T
    dates, aps = (day * DAY + seconds).astype("datetime64[s]"), np.repeat(ap[:, None], 7, axis=1)
    may_print = _is_out_of_range(*others[-2:]).any() or ap.max() > _STORM_AP
    with silenced(pymsis.msis00f) if may_print else nullcontext():
        density = pymsis.calculate(dates, *others, aps, version=0)[:, 0]
    return np.log(np.where((density > 0) & (density < np.inf), density, np.nan).astype(float))
