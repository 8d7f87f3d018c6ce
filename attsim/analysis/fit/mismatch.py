"""How far a trial run is from the log, and how that changes with the unknowns.

The Jacobian comes from finite differences. A *nudge* is the small change of the unknowns for one
difference, and all the nudged copies run together as an ensemble. Too short a nudge is lost in the
integration's error, and too long a one in the curvature of the motion. So nudges are sized by their
effect on the run, which the last Jacobian predicts: see `Mismatch.aim_nudges`.

A direction's *gain* is how far it moves the run, as a share of the log's size, for a change as
large as the keys themselves. The constants are our own choices.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import NamedTuple

import numpy as np

from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.starting import rows_within
from attsim.analysis.fit.trials import Trials, with_numbers
from attsim.analysis.fit.unknowns import Unknowns
from attsim.models import Problem
from attsim.scenario.fit.free_keys import RATE_BIAS, TIME_OFFSET

# The runs' tolerance. A motion with a gain above `_SENSITIVE` gets the finer one, and central
# differences, which take twice as many runs.
_TOLERANCE, _FINE_TOLERANCE = 1e-12, 1e-15
_SENSITIVE = 1e4

# For each kind of difference: the longest nudge, as a share of its key's size, and the most that it
# should move the run, as a share of the log's size. A central difference cancels the curvature, so
# its nudges can be longer.
_FORWARD, _CENTRAL = (1e-7, 1e-6), (1e-4, 1e-4)
# At second order, a nudge in any direction has a part along the one of greatest gain. This is the
# most that that part may move the run, as a share of the log's size.
_LEAK = 1e-3
_ROWS_FOR_AIMING = 40  # about this many rows are enough to find the directions and their gains

# Copies run in groups whose rows hold no more numbers than this, which bounds the memory.
_NUMBERS_AT_ONCE = 2**22
_NUMBERS_IN_A_ROW = 8  # the time, the quaternion and the rate


class Slopes(NamedTuple):
    """residuals: (rows, columns). jacobian: (unknowns, rows, columns)."""

    residuals: np.ndarray
    jacobian: np.ndarray


class Mismatch:
    """Runs a problem at points of its unknowns, and compares the runs with the log."""

    def __init__(self, problem: Problem, unknowns: Unknowns, log: Measurements) -> None:
        self.problem, self.unknowns, self.log = problem, unknowns, log
        self.trials = Trials(problem, _TOLERANCE, log.formulas)
        self.failure = ""  # why the latest trial that failed did so
        self.after_runs: Callable[[], None] = lambda: None
        self._places = {unknown.key.path: place for unknown, place in unknowns}
        self._directions, self._gains = np.eye(len(unknowns)), np.zeros(len(unknowns))

    def with_unknowns(self, unknowns: Unknowns) -> Mismatch:
        """The same keys from other starting values. What the trials have set up is shared."""
        other = copy(self)
        other.unknowns = unknowns
        return other

    def with_log(self, log: Measurements) -> Mismatch:
        """The same, for other values of the same measurements."""
        other = copy(self)
        other.log = log
        return other

    @property
    def keeps_triangle(self) -> bool:
        """Whether the moments of inertia must obey the triangle inequality."""
        return not (self.problem.body and self.problem.body.allow_unphysical)

    def is_possible(self, point: np.ndarray) -> bool:
        """Whether a scenario with these values would be valid."""
        numbers = self.unknowns.numbers(point[None])
        return not with_numbers(self.problem, numbers).member_faults(1, tolerant=False)[0]

    def times(self, point: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The times of the log's rows on the run's clock, which a fitted offset shifts."""
        if TIME_OFFSET not in self._places:
            return self.log.t[rows]
        return self.log.t[rows] + point[..., self._places[TIME_OFFSET]]

    def rows_within(self, point: np.ndarray) -> np.ndarray:
        return rows_within(self.times(point), self.problem.time)

    def residuals(self, points: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(points, rows, columns). A point whose run fails has NaN."""
        together = max(_NUMBERS_AT_ONCE // (_NUMBERS_IN_A_ROW * len(rows)), 1)
        if len(points) > together:
            groups = np.split(points, range(together, len(points), together))
            return np.concatenate([self.residuals(group, rows) for group in groups])
        time = self.problem.time
        times = np.clip(self.times(points, rows), time.first, time.duration)
        runs = self.trials.run(self.unknowns.numbers(points), times)
        self.failure = next(filter(None, runs.message), self.failure)
        self.after_runs()
        w = runs.w
        if RATE_BIAS in self._places:
            w = w + points[:, None, self._places[RATE_BIAS]]
        return self.log.residuals(rows, runs.q, w, runs.readings)

    def slopes(self, point: np.ndarray, rows: np.ndarray, central: bool = False) -> Slopes | None:
        """The residuals at `point` and their Jacobian, or None if the run there fails."""
        central = central or self._gains[0] > _SENSITIVE
        longest, effect = _CENTRAL if central else _FORWARD
        longest = min(longest, np.sqrt(_LEAK / max(self._gains[0], 1.0)))
        lengths = effect / np.maximum(self._gains, effect / longest)
        sizes = self.unknowns.sizes(point)
        nudges = lengths[:, None] * self._directions * sizes
        here, changes = self._changes(point, nudges, rows, central)
        if not np.isfinite(here).all():
            return None
        if not np.isfinite(changes).all():
            # A nudge has taken a key past its bound. Nudge one key at a time instead, both ways,
            # and use whichever way runs.
            nudges = np.diag(lengths.min() * sizes)
            ahead, behind = (self._changes(point, way * nudges, rows, False)[1] for way in (1, -1))
            changes = np.nan_to_num(np.where(np.isfinite(ahead), ahead, -behind))
        jacobian = np.linalg.inv(nudges) @ changes.reshape(len(point), -1)
        return Slopes(here, jacobian.reshape(changes.shape))

    def aim_nudges(self, point: np.ndarray, jacobian: np.ndarray) -> None:
        """Makes later nudges follow this Jacobian's singular directions, each at its own length.

        Near a flip, one mixture of the keys can move the run a million times as much as another. A
        nudge of a single key is part of both mixtures. It would be too long for the first, or so
        short that the second is lost in round-off.
        """
        some = (
            jacobian[:, :: jacobian.shape[1] // max(_ROWS_FOR_AIMING, len(point)) + 1]
            / self.log.size
        )
        scaled = some.reshape(len(point), -1) * self.unknowns.sizes(point)[:, None]
        directions, gains, _ = np.linalg.svd(scaled / np.sqrt(some.shape[1]), full_matrices=False)
        if len(gains) == len(point):
            self._directions, self._gains = directions.T, gains
        if gains[0] > _SENSITIVE and self.trials.tolerance > _FINE_TOLERANCE:
            self.trials = Trials(self.problem, _FINE_TOLERANCE, self.log.formulas)

    def _changes(
        self, point: np.ndarray, nudges: np.ndarray, rows: np.ndarray, central: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The residuals, and their change by each nudge."""
        steps = [np.zeros((1, len(point))), nudges, *([-nudges] if central else [])]
        found = self.residuals(point + np.concatenate(steps), rows)
        changes = found[1:] - found[0]
        if self.log.q is not None:
            # Near half a turn, the least nudge can reverse an error's rotation vector. That jump is
            # no slope.
            changes[..., -3:][np.abs(changes[..., -3:]) > np.pi] = 0.0
        ahead, behind = changes[: len(point)], changes[len(point) :]
        return found[0], (ahead - behind) / 2 if central else ahead
