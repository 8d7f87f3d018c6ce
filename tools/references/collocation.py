"""Gauss-Legendre collocation, for a smooth motion of too many turns for SciPy's integrators.

Their tightest tolerance leaves 1e-8 rad after a few thousand turns. A step here has order 24, and
the steps are added up with Kahan's compensation, so that little but the slopes' round-off is left.
See Hairer, Lubich and Wanner, Geometric Numerical Integration, sections II.1.3 and VIII.5.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

STAGES = 12
_MOST_ITERATIONS = 100

# Given a step's times (STAGES,), it returns the slopes as a function of the states (n, STAGES).
SlopesAt = Callable[[np.ndarray], Callable[[np.ndarray], np.ndarray]]


def solve(slopes_at: SlopesAt, start: np.ndarray, t: np.ndarray, steps_a_row: int) -> np.ndarray:
    """The states (len(t), n) at the times `t`, of which the first is that of `start`."""
    nodes, weights, integrals = _tableau()
    state, lost, rows = start, np.zeros_like(start), [start]
    for first, length in zip(t[:-1], np.diff(t) / steps_a_row, strict=True):
        for step in range(steps_a_row):
            slopes_of = slopes_at(first + length * (step + nodes))
            slopes = _stage_slopes(slopes_of, state, length * integrals)
            change = length * (slopes @ weights) + lost
            moved = state + change
            state, lost = moved, change - (moved - state)
        rows.append(state)
    return np.array(rows)


def _stage_slopes(
    slopes_of: Callable[[np.ndarray], np.ndarray], state: np.ndarray, integrals: np.ndarray
) -> np.ndarray:
    """Iterates until the stages differ by round-off, and then stop coming closer."""
    stages, before = np.tile(state[:, None], STAGES), np.inf
    for _ in range(_MOST_ITERATIONS):
        slopes = slopes_of(stages)
        better = state[:, None] + slopes @ integrals.T
        moved = np.abs(better - stages).max() / np.abs(state).max()
        if moved == 0 or before <= moved < 1e-14:
            return slopes
        stages, before = better, moved
    raise ArithmeticError("the stages do not settle; take shorter steps")


def _tableau() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """On [0, 1]: nodes, weights, and the integral of each Lagrange polynomial up to each node."""
    roots, weights = legendre.leggauss(STAGES)
    lagrange = np.linalg.inv(legendre.legvander(roots, STAGES - 1))
    integrals = legendre.legval(roots, legendre.legint(lagrange, lbnd=-1)).T
    return (roots + 1) / 2, weights / 2, integrals / 2
