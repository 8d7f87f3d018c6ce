"""Bodies that are not quite rigid, integrated by SciPy in double precision."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from tools.references.algebra import multiply
from tools.references.dynamics import Row


def flat_spin() -> list[Row]:
    moments, sphere, coefficient = np.array([0.4, 3, 3.2]), 0.1, 0.2

    def slope(t: float, y: np.ndarray) -> np.ndarray:
        """In the sphere's rate against the body."""
        w, slip = y[:3], y[3:]
        change = (coefficient * slip - np.cross(w, moments * w)) / moments
        return np.r_[change, -change - np.cross(w, slip) - coefficient * slip / sphere]

    return _rows(slope, [np.pi, 0.01, 0, 0, 0, 0], np.linspace(0, 720, 61))


def deployment() -> list[Row]:
    def slope(t: float, w: np.ndarray) -> np.ndarray:
        phase = np.pi * np.clip((t - 10) / 30, 0, 1)
        radius, speed = 0.3 + 0.85 * (1 - np.cos(phase)), 0.85 * np.sin(phase) * np.pi / 30
        across = np.array([0, 1, 1])
        moments = np.array([3, 3.2, 4]) + across * (radius**2 - 0.09)
        return (np.cross(moments * w, w) - across * 2 * radius * speed * w) / moments

    return _rows(slope, [0.05, 0, np.pi / 3], np.linspace(0, 60, 61))


def _rows(
    slope: Callable[[float, np.ndarray], np.ndarray], start: Sequence[float], times: np.ndarray
) -> list[Row]:
    """`slope` is of states that begin with the body rate. Every row ends a step."""

    def whole(t: float, y: np.ndarray) -> np.ndarray:
        return np.r_[np.array(multiply(list(y[:4]), [0, *y[4:7]])) / 2, slope(t, y[4:])]

    states = [np.r_[1.0, 0, 0, 0, start]]
    for span in pairwise(times):
        states.append(solve_ivp(whole, span, states[-1], "DOP853", rtol=3e-14, atol=1e-16).y[:, -1])
    return [[t, *state[:7]] for t, state in zip(times, states, strict=True)]
