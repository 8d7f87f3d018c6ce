"""Paths about an oblate planet."""

import math
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.engine.codegen.array_kernels import ArrayKernel
from attsim.models.declarations import Number
from attsim.models.environment import j2_arcs
from attsim.models.environment.central_bodies import EARTH, CentralBody, equator_of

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
    pole: the body's, if that is not world z. The arcs are then in the axes of its equator.
    """

    def __init__(
        self,
        position: np.ndarray,
        velocity: np.ndarray,
        mu: Number,
        body: CentralBody = EARTH,
        pole: np.ndarray | None = None,
    ) -> None:
        position, velocity = np.atleast_2d(position, velocity)
        self._bulge, self._equator = _bulge(body), None
        if pole is not None:
            equator = equator_of(pole)
            position = rotations.rotate(rotations.conjugate(equator), position)
            velocity = rotations.rotate(rotations.conjugate(equator), velocity)
            self._equator = np.broadcast_to(equator, (len(position), 4))
        self._first = np.ascontiguousarray(np.c_[np.zeros(len(position)), position, velocity])
        self._mu = np.full(len(position), mu, float)
        self._starts: list[np.ndarray] = []  # the states at which the latest windows began
        self._window = _Window(math.inf, -math.inf, np.empty(0), np.empty(0))

    def at(self, t: np.ndarray, member: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3), at times (n,) that are not negative."""
        window, found = self._covering(float(t.min()), float(t.max())), np.empty((6, len(t)))
        members = np.full(len(t), member if len(self._first) > 1 else 0, np.int64)
        _look_up(window.arcs, window.firsts, np.ascontiguousarray(t, float), members, len(t), found)
        if self._equator is None:
            return found[:3].T, found[3:].T
        equator = self._equator[members]
        return rotations.rotate(equator, found[:3].T), rotations.rotate(equator, found[3:].T)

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
        given = states, self._mu, len(states), self._bulge, start, stop, work, firsts
        arcs = np.empty((_walk(*given, work, 0), j2_arcs.ARC_WORDS))  # the first walk only counts
        _walk(*given, arcs, len(arcs))
        self._starts = [*earlier[1 - _KEPT_STARTS :], states]
        self._window = window = _Window(start, stop, arcs, firsts)
        return window


def pull_across(
    position: np.ndarray, mu: Number, body: CentralBody, pole: np.ndarray
) -> np.ndarray:
    """The part of the acceleration that is not along the position. It is along the pole."""
    above_equator = (position * pole).sum(axis=-1)
    return -2 * mu * _bulge(body) * above_equator / (position**2).sum(axis=-1) ** 2.5


def _bulge(body: CentralBody) -> float:
    return 1.5 * body.j2 * body.radius**2
