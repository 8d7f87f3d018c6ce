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
from typing import Any

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.declarations import Whole, key
from attsim.models.environment.field import MagneticField
from attsim.models.environment.schedules import Fit
from attsim.models.environment.track import Track, fitted
from attsim.models.frozen import frozen
from attsim.models.integrator import Integrator
from attsim.models.model import Checks

FIRST_YEAR, LAST_YEAR = 1900, 2030
HIGHEST_DEGREE = 13

_YEARS_APART = 5
_REFERENCE_RADIUS = 6371.2e3
_POINTS_AT_ONCE = 1024  # their harmonics stay in the processor's cache


@frozen
class Igrf(MagneticField):
    """The Earth's main field on the date, by IGRF-14. It needs an `orbit` and `time.epoch`."""

    TYPE = "igrf"
    NEEDS = ("orbit",)
    is_dated = True

    degree: int = key(Whole(), "The highest degree, from 1 to 13. Default 13.", default=13)

    def checks(self, problem: Any) -> Checks:
        yield "degree", self.degree > HIGHEST_DEGREE, f"must be from 1 to {HIGHEST_DEGREE}"

    def notes_in(self, problem: Any) -> Iterator[str]:
        first, last = problem.earth.decimal_year(np.array([0, min(problem.time.duration, 1e11)]))
        if first < FIRST_YEAR or last > LAST_YEAR:
            yield (
                f"IGRF-14 covers the years {FIRST_YEAR}.0 to {LAST_YEAR}.0, and the run reaches "
                f"{first if first < FIRST_YEAR else last:.1f}; the field there is extrapolated"
            )

    def in_world(self, craft: Craft) -> vectors.Vector:
        asked = Integrator(tolerance=craft.problem.integrator.tolerance)
        return fitted(craft, self._fit, asked, channels=3)

    def _fit(self, track: Track, asked: Integrator) -> Fit:
        """The field is the dearest thing to fit, so a loose integration gets a looser fit."""

        def field(t: np.ndarray) -> np.ndarray:
            to_fixed = track.earth.to_fixed(t)
            position = np.einsum("nij,nj->ni", to_fixed, track.position(t))
            fixed = fixed_field(position, track.earth.decimal_year(t), int(self.degree))
            return np.einsum("ni,nij->nj", fixed, to_fixed)

        share, tolerance = (1, 1e-9) if (asked.tolerance or 0) >= 1e-9 else (0.5, 1e-11)
        return Fit.of(field, share * track.spacing, tolerance)


def fixed_field(position: np.ndarray, year: np.ndarray, degree: int = HIGHEST_DEGREE) -> np.ndarray:
    """The field in T at positions (n, 3), both in Earth-fixed axes. Other years extrapolate."""
    weights = _weights(degree)
    elapsed = (year - FIRST_YEAR) / _YEARS_APART
    epochs = np.clip(elapsed.astype(int), 0, len(weights) - 1)
    field = np.empty_like(position)
    for epoch in np.unique(epochs):
        chosen = np.flatnonzero(epochs == epoch)
        for start in range(0, len(chosen), _POINTS_AT_ONCE):
            some = chosen[start : start + _POINTS_AT_ONCE]
            sums = _sum_harmonics(weights[epoch], position[some].T / _REFERENCE_RADIUS)
            field[some] = (sums[:3] + (elapsed[some] - epoch) * sums[3:]).T
    return field


def _sum_harmonics(weights: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The real part of the sum of weights[m, :, n] Z(n, m), by Cunningham's recurrences.

    Z(n, m) = P(n, m) exp(i m longitude) / r^(n + 1) is a real factor, which rises through the
    degrees n, times ((x + i y) / r^2)^m / r.
    """
    size, inverse_square = len(weights), 1 / (position**2).sum(axis=0)
    x, y, z = position * inverse_square
    factors = np.zeros((size, size, len(x)))
    factors[0, 0] = 1
    for n in range(1, size):
        orders = np.arange(n)[:, None]
        factors[n, :n] = (2 * n - 1) / (n - orders) * z * factors[n - 1, :n]
        factors[n, :n] -= (n + orders - 1) / (n - orders) * inverse_square * factors[n - 2, :n]
        factors[n, n] = (2 * n - 1) * factors[n - 1, n - 1]
    total, around, step = np.zeros((6, len(x))), np.sqrt(inverse_square) + 0j, x + 1j * y
    for m in range(size):
        real, imaginary = np.split(weights[m, :, m:] @ factors[m:, m], 2)
        total += real * around.real - imaginary * around.imag
        around *= step
    return total


@cache
def _weights(degree: int) -> np.ndarray:
    """(epochs, m, 12, n): the field's weights and their change to the next epoch; real parts first.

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
    return np.concatenate([both.real, both.imag], axis=2)
