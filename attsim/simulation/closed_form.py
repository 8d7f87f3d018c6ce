"""Rows of a motion that needs no integration: a prescribed one, or the torque-free solution."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from attsim.engine.blueprint import Blueprint
from attsim.errors import SimulationError
from attsim.models import Keyframes
from attsim.models.motion.motion import Prescribed
from attsim.simulation.rows import log_given, signals_at
from attsim.simulation.source import Block, Source

_SCAN_POINTS = 4096
_ANGLE_PER_SCAN_POINT = 0.05


class ClosedForm(Source):
    def rows(self, times: np.ndarray, *, last: bool) -> Block:
        self.over = last
        if self._stop_at is not None and (last or times[-1] >= self._stop_at):
            times, self.over = np.append(times[times < self._stop_at], self._stop_at), True
        q, w, acceleration = self._at(times)
        has_value = np.isfinite(np.concatenate([q, w, acceleration], axis=1)).all(axis=1)
        count = len(times) if has_value.all() else int(has_value.argmin())
        if count < len(times):
            message = (
                "The motion, its rate or its acceleration has no finite value "
                f"at t = {times[count]:.9g} s."
            )
            self.failure, self.over = SimulationError(message, float(times[count])), True
        t, w = times[:count], w[:count]
        rows = log_given(self.batch, t, q[:count], w)
        self.machine["t"] = t.max(initial=self.machine["t"])
        return rows._replace(w=w, acceleration=acceleration[:count])

    def _at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        problem = self.problem
        if isinstance(problem.motion, Prescribed):
            with np.errstate(all="ignore"):
                return problem.motion.at(t)
        from attsim.models.body.free_body import free_motion  # it needs SciPy, a slow import

        assert problem.body
        q, w = free_motion(problem.body.tensor, *problem.start, t)
        return q, w, np.zeros_like(w)

    @cached_property
    def _event_blueprint(self) -> Blueprint:
        problem, dynamics = self.problem, self.problem.dynamics
        signals = {str(index): trigger.value for index, trigger in enumerate(dynamics.triggers)}
        return Blueprint(
            replace(dynamics, signals=signals),
            problem.settings,
            problem.start,
            problem.time.duration,
        )

    def _event_values(self, t: np.ndarray) -> np.ndarray:
        return signals_at(self._event_blueprint, t, *self._at(t)[:2])

    @cached_property
    def _stop_at(self) -> float | None:
        """Finds the events, up to the first that stops the run."""
        if not self.problem.events:
            return None
        duration, sides = self.problem.time.duration, np.zeros(len(self.problem.events))
        pieces = self._scan_pieces()
        for piece in range(pieces):
            t = duration * ((piece + np.linspace(0, 1, _SCAN_POINTS)) / pieces)
            crossings = []
            for index, values in enumerate(self._event_values(t)):
                if t[-1] == duration and values[-1] == 0:
                    values[-1] = -values[-2]  # at the end it is enough to arrive at zero
                signed = np.flatnonzero(np.abs(values) > 0)
                signs = np.concatenate([sides[index : index + 1], np.sign(values[signed])])
                after = signed[signs[1:] * signs[:-1] < 0]
                before = np.maximum(after - 1, 0)
                crossings += self._locate(index, t[before], t[after], np.sign(values[after]))
                sides[index] = signs[-1]
            if (stop_at := self.note_events(crossings)) is not None:
                return stop_at
        return None

    def _scan_pieces(self) -> int:
        duration, motion = self.problem.time.duration, self.problem.motion
        rates = self._at(np.linspace(0, duration, _SCAN_POINTS))[1]
        points = duration * np.abs(np.nan_to_num(rates, posinf=0, neginf=0)).max()
        points /= _ANGLE_PER_SCAN_POINT
        if isinstance(motion, Keyframes):
            points = max(points, 8 * len(motion.times))
        return max(math.ceil(points / _SCAN_POINTS), 1)

    def _locate(
        self, index: int, before: np.ndarray, after: np.ndarray, directions: np.ndarray
    ) -> list[tuple]:
        """Bisects every bracket at once."""
        if not len(after):
            return []
        for _ in range(60):
            middle = (before + after) / 2
            crossed = self._event_values(middle)[index] * directions >= 0
            before, after = np.where(crossed, before, middle), np.where(crossed, middle, after)
        wanted = directions != -self.problem.dynamics.triggers[index].direction
        found = zip(after[wanted].tolist(), directions[wanted].tolist(), strict=True)
        return [(time, index, direction) for time, direction in found]
