"""The International Geomagnetic Reference Field, 14th generation.

igrf14.shc holds the coefficients as the International Association of Geomagnetism and Aeronomy
(IAGA) publishes them: https://doi.org/10.5281/zenodo.14012302. They are linear in the decimal year.

The sums are over solid harmonics in Cartesian coordinates, so the poles are ordinary points.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import Whole, key
from attsim.models.environment.earth import turned_back
from attsim.models.environment.field import MagneticField
from attsim.models.environment.harmonics import sum_harmonics
from attsim.models.environment.orbit import caution_of_the_earths, refusal_of_the_earths
from attsim.models.environment.schedules import Fit
from attsim.models.environment.track import Track, fitted
from attsim.models.frozen import frozen
from attsim.models.integrator import Integrator
from attsim.models.member_axis import of_member
from attsim.models.model import Checks, needed

if TYPE_CHECKING:
    from attsim.models.problem import Problem

FIRST_YEAR, LAST_YEAR = 1900, 2030
HIGHEST_DEGREE = 13

_YEARS_APART = 5
_MAGNETOPAUSE = 10  # Earth radii, toward the Sun
_REFERENCE_RADIUS = 6371.2e3
# The field is fitted to the tight tolerance, unless the integrator's is no tighter than the loose.
_LOOSE, _TIGHT = 1e-9, 1e-11


@frozen
class Igrf(MagneticField):
    """The Earth's main field on the date, by IGRF-14. It needs an `orbit` and `time.epoch`."""

    TYPE = "igrf"
    NEEDS = ("orbit",)
    is_dated = True

    degree: int = key(Whole(), "The highest degree, from 1 to 13. Default 13.", default=13)

    def checks(self, problem: Problem) -> Checks:
        yield "degree", self.degree > HIGHEST_DEGREE, f"must be from 1 to {HIGHEST_DEGREE}"
        advice = "use `uniform`, or a `dipole` with that body's own `strength` and `radius`"
        yield from refusal_of_the_earths(problem, "model", "igrf", advice)

    def cautions(self, problem: Problem, duration: Any) -> Iterator[Caution]:
        yield from caution_of_the_earths(problem, "the magnetic field of igrf")
        if orbit := problem.orbit:
            yield Caution(
                orbit.apoapsis > _MAGNETOPAUSE * _REFERENCE_RADIUS,
                "the orbit reaches {radii:.0f} Earth radii, and beyond about {limit} the field is "
                "that of the solar wind and the magnetosphere, which IGRF leaves out",
                radii=orbit.apoapsis / _REFERENCE_RADIUS,
                limit=_MAGNETOPAUSE,
            )
        year_at = needed(problem.earth).decimal_year
        first, last = (year_at(np.minimum(t, 1e11)) for t in (problem.initial.time, duration))
        yield Caution(
            (first < FIRST_YEAR) | (last > LAST_YEAR),
            f"IGRF-14 covers the years {FIRST_YEAR}.0 to {LAST_YEAR}.0, and the run reaches "
            "{year:.1f}; the field there is extrapolated",
            year=np.where(first < FIRST_YEAR, first, last)[()],
        )

    def in_world(self, craft: Craft) -> vectors.Vector:
        asked = Integrator(tolerance=craft.problem.integrator.tolerance)
        return fitted(craft, _fit, self, asked, channels=3)


def _fit(track: Track, model: Igrf, asked: Integrator) -> Fit:
    """The field is the dearest thing to fit, so a loose integration gets a looser fit."""

    def field(t: np.ndarray, member: np.ndarray) -> np.ndarray:
        earth = track.earth_of(member)
        to_fixed = earth.to_fixed(t)
        position = turned_back(to_fixed.swapaxes(1, 2), track.position(t, member))
        degree = of_member(model.degree, member)
        return turned_back(to_fixed, fixed_field(position, earth.decimal_year(t), degree))

    is_loose = asked.tolerance is not None and asked.tolerance >= _LOOSE
    share, tolerance = np.where(is_loose, 1, 0.5)[()], np.where(is_loose, _LOOSE, _TIGHT)[()]
    return Fit.of(field, share * track.spacing, tolerance)


def fixed_field(
    position: np.ndarray, year: np.ndarray, degree: np.ndarray | int = HIGHEST_DEGREE
) -> np.ndarray:
    """The field in T at positions (n, 3), both in Earth-fixed axes. Other years extrapolate."""
    elapsed = (year - FIRST_YEAR) / _YEARS_APART
    epochs = np.clip(elapsed.astype(int), 0, (LAST_YEAR - FIRST_YEAR) // _YEARS_APART - 1)
    tables = epochs * (HIGHEST_DEGREE + 1) + np.asarray(degree, int)
    field, wanted = np.empty_like(position), np.flatnonzero(np.bincount(tables))
    for table in wanted.tolist():
        some = tables == table if len(wanted) > 1 else slice(None)
        epoch, highest = divmod(table, HIGHEST_DEGREE + 1)
        sums = sum_harmonics(_weights(highest)[epoch], position[some].T / _REFERENCE_RADIUS)
        field[some] = (sums[:3] + (elapsed[some] - epoch) * sums[3:]).T
    return field


@cache
def _weights(degree: int) -> np.ndarray:
    """(epochs, m, n, 6): the field's complex weights, and their change to the next epoch.

    The gradient of a solid harmonic is a sum of those one degree higher.
    """
    lines = Path(__file__).with_name("igrf14.shc").read_text("ascii").splitlines()
    table = np.loadtxt([line for line in lines if not line.startswith("#")][2:])
    weights = np.zeros((table.shape[1] - 2, degree + 2, 3, degree + 2), complex)
    for row in table[table[:, 0] <= degree]:
        n, m = int(row[0]), abs(int(row[1]))  # a negative order marks a sine's coefficient
        schmidt = math.sqrt(2 * math.factorial(n - m) / math.factorial(n + m)) if m else 1
        gauss = 1e-9 * schmidt * row[2:, None] * (-1j if row[1] < 0 else 1)
        weights[:, m, 2:, n + 1] += (n - m + 1) * gauss
        weights[:, m + 1, :2, n + 1] += gauss * [1, -1j] / (2 if m else 1)
        if m:
            weights[:, m - 1, :2, n + 1] -= (n - m + 2) * (n - m + 1) * gauss * [1, 1j] / 2
    both = np.concatenate([weights[:-1], np.diff(weights, axis=0)], axis=2)
    return np.ascontiguousarray(both.swapaxes(2, 3))
