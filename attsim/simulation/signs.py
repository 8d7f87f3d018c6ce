"""Keeps the sign of logged quaternions steady from row to row.

A frame that two directions make is known as a matrix. No formula takes every matrix to a quaternion
without a jump of sign somewhere, so only the order of the rows can mend that.
"""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.models.control.routes import controllers_of
from attsim.simulation.setup import Setup


class SteadySigns:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._last: dict[str, np.ndarray] = {}

    def mend(self, logged: np.ndarray) -> None:
        """Changes the next block's columns, (columns, rows), in place."""
        for prefix in self._from_matrices():
            first = list(self._setup.columns).index(f"{prefix}w")
            q = logged[first : first + 4].T
            before = self._last.get(prefix, q[:1])
            q[:] = rotations.continuous_signs(np.concatenate([before, q]))[1:]
            self._last[prefix] = q[-1:].copy()

    def _from_matrices(self) -> list[str]:
        problem = self._setup.problem
        is_fitted = bool(problem.orbit and not problem.orbit.is_two_body)
        has_such_a_target = any(
            is_fitted if isinstance(each.target, str) else hasattr(each.target, "pointing")
            for each in controllers_of(problem)
        )
        found = ["lvlh_q"] * is_fitted + ["target_q"] * has_such_a_target
        return [prefix for prefix in found if f"{prefix}w" in self._setup.craft.columns]
