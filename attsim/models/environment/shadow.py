"""The central body's conical shadow: how much of the Sun's disc a sphere leaves in view.

The fraction is a function of time, which leaves 1 and reaches 0 as the power 3/2. So the edges of
the penumbra are found as roots, and the fitted pieces end on them and shrink toward them.
"""

import math
from collections.abc import Callable

import numpy as np

from attsim.models.declarations import Number
from attsim.models.environment import earth
from attsim.models.polynomials.fitted_pieces import MemberPieces, OfTime, Times, fit_members

SUN_RADIUS = 695_000e3

# Apparent radii of the Sun and the Earth, and the angle between their centres.
Discs = tuple[np.ndarray, np.ndarray, np.ndarray]

_ROUNDING = 1e-10  # of the fraction, at the time found for an edge
_MOST_ITERATIONS = 60
# A clearance counts as zero below the first number, plus what the second, a fast rate of change in
# 1/s, makes of a rounding of the time.
_NO_CLEARANCE, _FAST = 1e-13, 1e-2


def discs(position: np.ndarray, sun: np.ndarray, radius: Number = earth.RADIUS) -> Discs:
    """As seen from `position`. Both vectors (n, 3) are from the body's centre."""
    to_sun = sun - position
    distance, sun_distance = length(position), length(to_sun)
    up, sunward = position / distance[:, None], to_sun / sun_distance[:, None]
    apart = 2 * np.arctan2(length(sunward + up), length(sunward - up))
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
    discs_at: Callable[[np.ndarray, np.ndarray], Discs], grid: Times, tolerance: float
) -> MemberPieces:
    """Each member's `grid` is even, and is fine enough to show each approach to the shadow."""

    def clearances(t: np.ndarray, member: np.ndarray) -> np.ndarray:
        """Positive outside the penumbra, and outside the umbra. Cosines keep them smooth."""
        sun, planet, apart = discs_at(t, member)
        return (np.cos([planet + sun, planet - sun]) - np.cos(apart)).T

    def sunlight(t: np.ndarray, member: np.ndarray) -> np.ndarray:
        return lit_fraction(*discs_at(t, member))[:, None]

    ends = np.concatenate(grid.ends())
    edges = Times.union(Times(grid.t[ends], grid.member[ends]), _roots(clearances, grid))
    starts, stops, member = edges.spans()
    spans = stops - starts
    partial = abs(sunlight(starts + spans / 2, member)[:, 0] - 0.5) < 0.5
    # At the penumbra's edges the light changes as time to the power 1.5, which no polynomial
    # follows. A piece there that is a share h of the penumbra errs by about 1e-4 h^1.5. So the
    # pieces shrink toward each edge by factors of 3, until that is within the tolerance.
    count = max(math.ceil(math.log(1e4 * tolerance) / (1.5 * math.log(1 / 3))), 1)
    toward_edge = 0.5 / 3.0 ** np.arange(1, count + 1)
    fractions = np.concatenate([toward_edge, [0.5], 1 - toward_edge])
    inner = starts[partial, None] + spans[partial, None] * fractions
    edges = Times.union(edges, Times(inner.ravel(), np.repeat(member[partial], len(fractions))))
    return fit_members(sunlight, edges, tolerance, relative=False)


def _roots(function: OfTime, grid: Times) -> Times:
    """Where any channel changes sign, by regula falsi with the Illinois rule. In no order."""
    (t, members), values = _with_turning_points(function, grid)
    is_one_member = (members[:-1] == members[1:])[:, None]
    row, channel = np.nonzero(((values[:-1] > 0) != (values[1:] > 0)) & is_one_member)
    old, new, at_old, at_new = t[row], t[row + 1], values[row, channel], values[row + 1, channel]
    roots, member, sought = new.copy(), members[row], np.arange(len(row))
    for _ in range(_MOST_ITERATIONS):
        # A root that has been found is refined no further, so that its last digits do not depend on
        # how long the others take.
        is_off = abs(at_new) > _NO_CLEARANCE + np.spacing(new) * _FAST
        if not is_off.any():
            break
        sought, old, new, at_old, at_new = (x[is_off] for x in (sought, old, new, at_old, at_new))
        guess = new - at_new * (new - old) / np.where(at_new == at_old, 1, at_new - at_old)
        at_guess = function(guess, member[sought])[np.arange(len(guess)), channel[sought]]
        crossed = (at_guess > 0) != (at_new > 0)
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
        new, at_new, roots[sought] = guess, at_guess, guess
    return Times(roots, member)


def _with_turning_points(function: OfTime, grid: Times) -> tuple[Times, np.ndarray]:
    """Samples on the grid and at each turn between, where a brief eclipse could hide."""
    (t, member), values = grid, function(*grid)
    slope, bend = (values[2:] - values[:-2]) / 2, np.diff(values, 2, axis=0)
    is_one_member = (member[2:] == member[:-2])[:, None]
    # The parabola through three samples turns within 1.5 spacings of the middle one.
    row, channel = np.nonzero((abs(slope) < 1.5 * abs(bend)) & is_one_member)
    turns = t[row + 1] - (t[row + 1] - t[row]) * slope[row, channel] / bend[row, channel]
    first, after = (np.searchsorted(member, member[row], side) for side in ("left", "right"))
    is_inside = (turns > t[first]) & (turns < t[after - 1])
    if not is_inside.any():
        return grid, values
    turns, owner = turns[is_inside], member[row][is_inside]
    t, member = np.append(t, turns), np.append(member, owner)
    order = np.lexsort((t, member))
    return Times(t[order], member[order]), np.concatenate([values, function(turns, owner)])[order]


def length(vectors: np.ndarray) -> np.ndarray:
    x, y, z = vectors.T
    return np.sqrt(x * x + y * y + z * z)
