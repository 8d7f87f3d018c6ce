"""The Earth's conical shadow: how much of the Sun's disc a sphere leaves in view.

The fraction is a function of time, which leaves 1 and reaches 0 as the power 3/2. So the edges of
the penumbra are found as roots, and the fitted pieces end on them and shrink toward them.
"""

import math
from collections.abc import Callable

import numpy as np

from attsim.models.environment import earth
from attsim.models.fitted_pieces import OfTime, Pieces, fit_pieces

SUN_RADIUS = 695_000e3

# Apparent radii of the Sun and the Earth, and the angle between their centres.
Discs = tuple[np.ndarray, np.ndarray, np.ndarray]

_ROUNDING = 1e-10  # of the fraction, at the time found for an edge
_MOST_ITERATIONS = 60


def discs(position: np.ndarray, sun: np.ndarray, radius: float = earth.RADIUS) -> Discs:
    """As seen from `position`. Both vectors (n, 3) are from the Earth's centre."""
    to_sun = sun - position
    distance, sun_distance = _length(position), _length(to_sun)
    up, sunward = position / distance[:, None], to_sun / sun_distance[:, None]
    apart = 2 * np.arctan2(_length(sunward + up), _length(sunward - up))
    return np.arcsin(SUN_RADIUS / sun_distance), np.arcsin(np.minimum(radius / distance, 1)), apart


def lit_fraction(sun: np.ndarray, planet: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """One less the lens in which two flat discs overlap, over the Sun's disc."""
    outer, inner = sun + planet, planet - sun
    heron = (outer - apart) * (outer + apart) * (apart - inner) * (apart + inner)
    chord = np.sqrt(np.maximum(heron, 0))  # the common chord times the distance apart
    lens = sun**2 * np.arctan2(chord, apart**2 - outer * inner) - chord / 2
    lens += planet**2 * np.arctan2(chord, apart**2 + outer * inner)
    fraction = 1 - lens / (np.pi * sun**2)
    return np.where(abs(fraction - 0.5) > 0.5 - _ROUNDING, fraction > 0.5, fraction)


def fit_sunlight(
    discs_at: Callable[[np.ndarray], Discs], grid: np.ndarray, tolerance: float
) -> Pieces:
    """`grid` covers the span, and is fine enough to show each approach to the shadow."""

    def clearances(t: np.ndarray) -> np.ndarray:
        """Positive outside the penumbra, and outside the umbra. Cosines keep them smooth."""
        sun, planet, apart = discs_at(t)
        return np.cos([planet + sun, planet - sun]).T - np.cos(apart)[:, None]

    edges = np.unique([grid[0], *_roots(clearances, grid), grid[-1]])
    starts, spans = edges[:-1], np.diff(edges)
    partial = abs(lit_fraction(*discs_at(starts + spans / 2)) - 0.5) < 0.5
    # A piece of length h at an edge errs by about 1e-4 h^1.5 of the whole penumbra's change.
    count = max(math.ceil(math.log(1e4 * tolerance) / (1.5 * math.log(1 / 3))), 1)
    toward_edge = 0.5 / 3.0 ** np.arange(1, count + 1)
    fractions = np.concatenate([toward_edge, [0.5], 1 - toward_edge])
    inner = starts[partial, None] + spans[partial, None] * fractions
    return fit_pieces(
        lambda t: lit_fraction(*discs_at(t))[:, None],
        np.union1d(edges, inner),
        tolerance,
        relative=False,
    )


def _roots(function: OfTime, grid: np.ndarray) -> np.ndarray:
    """Where any channel changes sign, by regula falsi with the Illinois rule."""
    t, values = _with_turning_points(function, grid)
    row, channel = np.nonzero((values[:-1] > 0) != (values[1:] > 0))
    old, new, at_old, at_new = t[row], t[row + 1], values[row, channel], values[row + 1, channel]
    for _ in range(_MOST_ITERATIONS):
        if not (abs(at_new) > 1e-13 + np.spacing(new) * 1e-2).any():
            break
        guess = new - at_new * (new - old) / np.where(at_new == at_old, 1, at_new - at_old)
        at_guess = function(guess)[np.arange(len(guess)), channel]
        crossed = (at_guess > 0) != (at_new > 0)
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
        new, at_new = guess, at_guess
    return new


def _with_turning_points(function: OfTime, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Samples on an even grid and at each turn between, where a brief eclipse could hide."""
    values = function(grid)
    slope, bend = (values[2:] - values[:-2]) / 2, np.diff(values, 2, axis=0)
    row, channel = np.nonzero(abs(slope) < 1.5 * abs(bend))
    turns = grid[row + 1] - (grid[1] - grid[0]) * slope[row, channel] / bend[row, channel]
    turns = turns[(turns > grid[0]) & (turns < grid[-1])]
    if not len(turns):
        return grid, values
    order = np.argsort(t := np.append(grid, turns))
    return t[order], np.concatenate([values, function(turns)])[order]


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ni,ni->n", vectors, vectors))
