"""Whether the members of an ensemble meet the limits on the user's metrics."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from attsim.ensemble import confidence, statistics
from attsim.ensemble.drivers import Design
from attsim.models import Problem
from attsim.models.own_metric import OwnMetric
from attsim.scenario.ensemble.spec import EnsembleSpec

_SIDES = ("at_least", "at_most")
_ROUND_OFF = 1e-14  # 0.07 * 100 is just above 7, and must not ask for 8 members


class Requirement:
    """One metric's limit, held against every member.

    margins: how far each member is inside the limit. NaN if it failed, or has no value.
    """

    def __init__(
        self,
        name: str,
        problem: Problem,
        spec: EnsembleSpec,
        values: np.ndarray,
        inputs: Mapping[str, np.ndarray],
        ok: np.ndarray,
    ) -> None:
        self._metric: OwnMetric = problem.metrics[name]
        self._spec, self._values, self._ok = spec, values, ok
        self._has_chance = Design.of(spec, problem).has_chance
        paths = {side: f"metrics.{name}.{side}" for side in _SIDES}
        varied: dict[str, Any] = {
            side: inputs[path] for side, path in paths.items() if path in inputs
        }
        self._varied_sides = set(varied)
        self.margins = np.where(ok, replace(self._metric, **varied).margin(values), np.nan)
        self._is_met = self.margins >= 0

    def summary(self, error: float | None) -> dict[str, Any]:
        """`error` is that of a member's value, as far as it is known."""
        spec, met = self._spec, int(self._is_met.sum())
        share, draws = met / spec.size, self._independent_draws()
        must_meet = math.ceil(spec.must_pass * spec.size * (1 - _ROUND_OFF))
        # The margin is that of the last member that must meet the limit. NaN is sorted last.
        margin = -np.sort(-self.margins)[must_meet - 1]
        bound = confidence.least_share(share, draws or spec.size)
        needed = None
        if draws and bound < spec.must_pass:
            needed = confidence.draws_needed(share, spec.must_pass)
        close = None if error is None else int(np.count_nonzero(np.abs(self.margins) < error))
        return {
            "passed": met >= must_meet,
            "share": share,
            "share_at_least": bound,
            "margin": float(margin) if np.isfinite(margin) else None,
            "must_pass": spec.must_pass,
            "met": met,
            **{side: self._shared_limit(side) for side in _SIDES},
            "independent_draws": draws,
            "runs_needed": needed and math.ceil(needed * spec.runs / draws),
            "error_estimate": error,
            "too_close_to_call": close,
        }

    def at_point(self, point: int) -> dict[str, float | None]:
        """The runs at one grid point are independent of each other, if chance has any part."""
        share = float(self._is_met[point :: self._spec.points].mean())
        bound = confidence.least_share(share, self._spec.runs) if self._has_chance else None
        return {"share": share, "share_at_least": bound}

    def worst(self) -> list[dict[str, Any]]:
        """The successful members with the least margin, after any that have no value."""
        entries = statistics.worst(-self.margins, self._ok, missing_is_worst=True)
        return [
            entry if entry["value"] is None else entry | {"value": self._value_of(entry["member"])}
            for entry in entries
        ]

    def _value_of(self, member: int) -> float:
        return float(self._values[member])

    def _shared_limit(self, side: str) -> float | None:
        limit = getattr(self._metric, side)
        return None if limit is None or side in self._varied_sides else float(limit)

    def _independent_draws(self) -> int:
        """The members of a run share its draws, and so count once. Noise is each member's own."""
        if self._spec.vary or self._spec.table:
            return self._spec.runs
        return self._spec.size if self._has_chance else 0
