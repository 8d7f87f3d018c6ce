"""The path about an oblate planet whose axis is world z, by Picard's iteration.

Each arc is a Chebyshev series, good to rounding. The iteration works on all of an arc's points at
once, which makes NumPy some thirty times as fast as it is with a Runge-Kutta method.
"""

import math
from bisect import bisect_right
from functools import cache

import numpy as np

from attsim.models.environment import earth
from attsim.models.fitted_pieces import chebyshev_nodes

_DEGREE = 28
_ARC = 2.2  # rad, on a circle
_ARCS_IN_A_LEG = 16
_MOST_ITERATIONS = 30


class J2Path:
    """Only the start of each leg is kept for good, so a long run takes next to no memory."""

    def __init__(self, position: np.ndarray, velocity: np.ndarray, mu: float) -> None:
        self._mu = mu
        self._times, self._states = [0.0], [np.array([position, velocity], dtype=float)]
        self._legs: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._room = 2  # for legs: one more than any request has spanned

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3), at times (n,) that are not negative."""
        while self._times[-1] <= t.max():
            self._room = max(self._room, len(self._times) - bisect_right(self._times, t.min()) + 2)
            self._leg(len(self._times) - 1)
        first, last = (bisect_right(self._times, time) - 1 for time in (t.min(), t.max()))
        legs = [self._leg(index) for index in range(first, last + 1)]
        starts, series = (np.concatenate(parts) for parts in zip(*legs, strict=True))
        arc = np.searchsorted(starts, t, side="right") - 1
        spans = np.diff(starts, append=self._times[last + 1])
        basis = np.polynomial.chebyshev.chebvander(2 * (t - starts[arc]) / spans[arc] - 1, _DEGREE)
        states = np.einsum("nk,nkc->nc", basis, series[arc])
        return states[:, :3], states[:, 3:]

    def _leg(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """The start of each arc, and its series (arcs, degree + 1, 6)."""
        if index not in self._legs:
            t, state, starts, series = self._times[index], self._states[index], [], []
            for _ in range(_ARCS_IN_A_LEG):
                span, states = self._arc(state)
                starts.append(t)
                series.append(_rules()[1] @ states)
                t, state = t + span, states[-1].reshape(2, 3)
            if index == len(self._times) - 1:
                self._times.append(t)
                self._states.append(state)
            if len(self._legs) == self._room:
                del self._legs[next(iter(self._legs))]
            self._legs[index] = np.array(starts), np.array(series)
        return self._legs[index]

    def _arc(self, state: np.ndarray) -> tuple[float, np.ndarray]:
        """As long an arc as one series can hold, and the states at its nodes."""
        (fractions, to_series, once, twice), (position, velocity) = _rules(), state
        distance = math.hypot(*position)
        rate = math.sqrt(self._mu / distance**3)
        # Few binary digits, so that the sum of the spans is exact.
        span = float(np.float32(_ARC / rate))
        while span * rate > 1e-6:
            elapsed = span * fractions[:, None]
            coasting = position + elapsed * velocity
            r = np.cos(rate * elapsed) * position + np.sin(rate * elapsed) / rate * velocity
            for _ in range(_MOST_ITERATIONS):
                pull = span * self._acceleration(r)
                r, before = coasting + span * (twice @ pull), r
                if abs(r[-1] - before[-1]).max() < 1e-15 * distance:
                    if abs(to_series[-2:] @ r).max() < 2e-15 * distance:
                        return span, np.hstack([r, velocity + once @ pull])
                    break
            span /= 2
        raise FloatingPointError("the path falls into the centre")

    def _acceleration(self, r: np.ndarray) -> np.ndarray:
        squares = r * r
        inverse = 1 / (squares @ _ONES)
        oblate = 1.5 * earth.J2 * earth.RADIUS**2 * inverse
        shape = 1 + oblate * (_ONE_ONE_THREE - 5 * squares[:, 2:] * inverse)
        return -self._mu * inverse**1.5 * shape * r


_ONES, _ONE_ONE_THREE = np.ones((3, 1)), np.array([1.0, 1.0, 3.0])


@cache
def _rules() -> tuple[np.ndarray, ...]:
    """Nodes on [0, 1]; matrices from values there to a series, an integral and a double one."""
    (nodes, to_series), chebyshev = chebyshev_nodes(_DEGREE), np.polynomial.chebyshev
    integrals = (chebyshev.chebint(to_series, times, lbnd=-1, scl=0.5) for times in (1, 2))
    return (nodes + 1) / 2, to_series, *(chebyshev.chebval(nodes, each).T for each in integrals)
