"""A motion in closed form as symbols, so that its events are found like any others."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from attsim.lazy import cached_property
from attsim.models.craft import Craft
from attsim.models.frozen import frozen
from attsim.models.model import Model
from attsim.models.motion.motion import LAST_KEY_LASTS, Prescribed, Samples, for_sensors

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_DEGREE = 11
_NODES = (1 - np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))) / 2
_PIECES_PER_BLOCK = 2**13  # over all members
_TURN_PER_PIECE = 0.25  # rad
_PIECES_PER_KEY = 8
_KEYS_OF_A_LOG = 1000
_LOOKS = np.array([0.1, 0.5, 0.9])  # at the rate between two keys, as shares of their span


def motion_at(problem: Problem, t: np.ndarray) -> Samples:
    """The problem's prescribed motion, or else its torque-free one."""
    with np.errstate(all="ignore"):
        if isinstance(problem.motion, Prescribed):
            return problem.motion.samples(problem, t)
        from attsim.models.body.free_body import free_motion  # it needs SciPy, slow to import

        q, w = free_motion(problem.inertia[0], problem.start[0], problem.start[1], t)
        return q, w, np.zeros_like(w)


@frozen
class TracedMotion(Model):
    """Formulas are taken as they are. Any other motion is fitted, to round-off."""

    IS_DYNAMICS = False
    is_users_formula = True

    problem: Problem

    def place(self, craft: Craft) -> None:
        motion = self.problem.motion
        traced = motion.traced(craft) if isinstance(motion, Prescribed) else None
        if traced is None:
            values = craft.system.schedule_in_blocks(self._block, _DEGREE, 7)
            traced = values[:4], values[4:]
        craft.q, craft.w = (for_sensors(craft, each) for each in traced)

    def _block(self, t: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        edges = self._edges(t, max(_PIECES_PER_BLOCK // self.problem.member_count, 8))
        knots, lengths = edges[..., :-1], np.diff(edges)
        times = knots[..., None] + lengths[..., None] * _NODES
        q, w, _ = motion_at(self.problem, times.reshape(*times.shape[:-2], -1))
        terms = np.concatenate([q, w], axis=-1).reshape(*q.shape[:-2], -1, _DEGREE + 1, 7)
        for order in range(1, _DEGREE + 1):  # Newton's divided differences
            apart = (_NODES[order:] - _NODES[:-order])[:, None]
            terms[..., order:, :] = np.diff(terms[..., order - 1 :, :], axis=-2) / apart
        for node in range(_DEGREE - 1, -1, -1):
            terms[..., node:-1, :] -= _NODES[node] * terms[..., node + 1 :, :]
        powers = np.where(lengths > 0, lengths, 1)[..., None] ** np.arange(_DEGREE + 1)
        return knots, terms / powers[..., None], edges[..., -1]

    def _edges(self, t: float, count: int) -> np.ndarray:
        """Pieces lie on a grid of each member's own, so that no member depends on the others."""
        problem = self.problem
        if problem.motion:
            first = (self._grid <= t).sum(axis=-1, keepdims=True) - 1
            places = first + np.arange(min(count, self._grid.shape[-1]) + 1)
            return np.take_along_axis(self._grid, np.minimum(places, self._grid.shape[-1] - 1), -1)
        (tensor, moments, _), w = problem.inertia, problem.start[1]
        fastest = np.linalg.norm((tensor * w[..., None, :]).sum(-1), axis=-1) / moments.min(axis=-1)
        with np.errstate(divide="ignore", over="ignore"):  # at rest, one piece is the whole run
            length = np.minimum(_TURN_PER_PIECE / fastest, problem.time.duration)[..., None]
        count = min(count, int(np.max(problem.time.duration / length[..., 0])) + 2)
        return (np.floor(t / length * (1 - 1e-15)) + np.arange(count + 2)) * length

    def _is_a_dense_log(self, breaks: np.ndarray) -> bool:
        """Whether all members share many keys, with so little turn between that one piece does."""
        if breaks.ndim > 1 or len(breaks) < _KEYS_OF_A_LOG:
            return False
        spans = np.diff(breaks)[:, None]
        rates = motion_at(self.problem, (breaks[:-1, None] + spans * _LOOKS).ravel())[1]
        if rates.ndim > 2:
            return False
        turns = np.linalg.norm(rates, axis=-1).reshape(len(spans), -1) * spans
        return bool(turns.max() < _TURN_PER_PIECE / 4)

    @cached_property
    def _grid(self) -> np.ndarray:
        """Even parts between the motion's breaks, from before the run until after it."""
        assert isinstance(self.problem.motion, Prescribed)
        breaks = self.problem.motion.breaks()
        after = np.abs(breaks[..., -1:]) + 2 * np.max(self.problem.time.duration)
        breaks = np.concatenate([np.minimum(breaks[..., :1], 0), breaks, after], axis=-1)
        count = 1 if self._is_a_dense_log(breaks[..., 1:-1]) else _PIECES_PER_KEY
        parts = np.arange(count) / count
        grid = breaks[..., :-1, None] + np.diff(breaks)[..., None] * parts
        # The last key has a brief piece of its own, in which the body still has that key's rate.
        last = breaks[..., -2:-1]
        grid = [grid.reshape(*breaks.shape[:-1], -1), last * (1 + LAST_KEY_LASTS / 2), after]
        return np.sort(np.concatenate(grid, axis=-1), axis=-1)
