"""Paths about an oblate planet whose axis is world z."""

import math
from typing import NamedTuple

import numpy as np

from attsim.engine.codegen.array_kernels import ArrayKernel
from attsim.models.declarations import Number
from attsim.models.environment import earth, j2_arcs

_BULGE = 1.5 * earth.J2 * earth.RADIUS**2
_KEPT_STARTS = 8

_walk, _look_up = ArrayKernel(j2_arcs.walk), ArrayKernel(j2_arcs.look_up)


class _Window(NamedTuple):
    """Every member's arcs from `start` to `stop`, as `j2_arcs.walk` writes them."""

    start: float
    stop: float
    arcs: np.ndarray
    firsts: np.ndarray


class J2Path:
    """Only the arcs that were last asked for are kept, so a long run takes next to no memory.

    Threads may share a path: what it keeps is replaced whole, and never changed.
    """

    def __init__(self, position: np.ndarray, velocity: np.ndarray, mu: Number) -> None:
        position, velocity = np.atleast_2d(position, velocity)
        self._first = np.ascontiguousarray(np.c_[np.zeros(len(position)), position, velocity])
        self._mu = np.full(len(position), mu, float)
        self._starts: list[np.ndarray] = []  # the states at which the latest windows began
        self._window = _Window(math.inf, -math.inf, np.empty(0), np.empty(0))

    def at(self, t: np.ndarray, member: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3), at times (n,) that are not negative."""
        window, found = self._covering(float(t.min()), float(t.max())), np.empty((6, len(t)))
        t, members = np.ascontiguousarray(t, float), np.full(len(t), member, np.int64)
        _look_up(window.arcs, window.firsts, t, members, len(t), found)
        return found[:3].T, found[3:].T

    def _covering(self, start: float, stop: float) -> _Window:
        window = self._window
        if window.start <= start and stop <= window.stop:
            return window
        # The fits of one block ask for nearly the same span, which is worth covering once.
        joint = min(start, window.start), max(stop, window.stop)
        if joint[1] - joint[0] < 1.5 * (stop - start):
            start, stop = joint
        earlier = [states for states in self._starts if states[:, 0].max() <= start]
        states = (earlier[-1] if earlier else self._first).copy()
        work, firsts = np.empty(j2_arcs.WORK_WORDS), np.empty(len(states) + 1, np.int64)
        given = states, self._mu, len(states), _BULGE, start, stop, work, firsts
        arcs = np.empty((_walk(*given, work, 0), j2_arcs.ARC_WORDS))  # the first walk only counts
        _walk(*given, arcs, len(arcs))
        self._starts = [*earlier[1 - _KEPT_STARTS :], states]
        self._window = window = _Window(start, stop, arcs, firsts)
        return window


def pull_across(position: np.ndarray, mu: Number) -> np.ndarray:
    """The part of the acceleration that is not along the position. It is along world z."""
    return -2 * mu * _BULGE * position[..., 2] / (position**2).sum(axis=-1) ** 2.5
