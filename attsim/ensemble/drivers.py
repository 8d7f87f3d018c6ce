"""Which inputs drive each metric.

A metric's ranks are fitted by a sum of curves, one in the ranks of each input. An input's share is
its curve's part of the variance. Curves, unlike a correlation, see an error that grows on both
sides of the nominal value. Fitting them together gives nothing to an input that only moves with
the true cause. An input is named only if a test shows that chance would not explain its curve.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim.ensemble.curves import Curves
from attsim.models import Problem
from attsim.scenario.ensemble.spec import EnsembleSpec

LISTED = 20
FALSE_ALARMS = 0.01  # the chance, for each metric, of naming any input that has no effect on it
_MOST_MEMBERS = 20_000
_DEGREE = 4
_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Design:
    """How the members came about. The default is that each has draws of its own.

    points: of the grid. So many consecutive members share their draws.
    swept: the inputs that make the grid.
    has_chance: False for a grid with no draws and no noise, where every difference is real.
    """

    points: int = 1
    swept: frozenset[str] = frozenset()
    has_chance: bool = True

    @classmethod
    def of(cls, spec: EnsembleSpec, problem: Problem) -> Design:
        has_noise = any(model.has_noise(problem) for _, model in problem.models(nested=True))
        swept = frozenset(sweep.key.name for sweep in spec.sweep)
        return cls(spec.points, swept, bool(spec.vary or spec.table or has_noise))


def inputs_of(spec: EnsembleSpec) -> dict[str, list[str]]:
    """Each input's columns. Those of an attitude, an axis or a swept vector move as one."""
    swept = {sweep.key for sweep in spec.sweep}
    found: dict[str, list[str]] = {}
    for key in spec.keys:
        labels = [label for label, _ in key.columns()]
        is_one = key in swept or key.field.rule in ("attitude", "direction")
        found |= {key.name: labels} if is_one else {label: [label] for label in labels}
    return found


def rank(
    inputs: Mapping[str, list[str]],
    values: Mapping[str, np.ndarray],
    metrics: Mapping[str, np.ndarray],
    ok: np.ndarray,
    design: Design | None = None,
) -> dict[str, list[dict[str, Any]]]:
    """For each metric that varies, its drivers, strongest first. Empty for too few members."""
    members = np.flatnonzero(ok)
    if len(members) > _MOST_MEMBERS:
        members = members[np.random.default_rng(0).choice(len(members), _MOST_MEMBERS, False)]
    ranks = {
        name: np.column_stack([_ranks(values[label][members]) for label in labels])
        for name, labels in inputs.items()
        if len(members) and any(_varies(values[label][members]) for label in labels)
    }
    curves = Curves(ranks, len(members), _DEGREE)
    if not curves.places:
        return {}
    test = _Test(ranks, members, curves, design or Design())
    found = {}
    for metric, everyone in metrics.items():
        if not _varies(everyone[members]):
            continue
        outcome = _ranks(everyone[members])
        outcome /= np.linalg.norm(outcome)
        shares = curves.shares(outcome)
        entries = [
            _entry(name, shares[name], ranks[name], outcome) for name in test.passed(outcome)
        ]
        entries.sort(key=lambda entry: -entry["share"])
        found[metric] = [entry for entry in entries if entry["share"]][:LISTED]
    return found


class _Test:
    """Which inputs have an effect that chance would not explain.

    Each is tried as a curve, and as a straight line, which needs fewer members to show.
    Bonferroni's rule divides `FALSE_ALARMS` among all these tests. The members of one run are no
    independent evidence about the draws that they share, so drawn inputs are tested on the means
    of the runs.
    """

    def __init__(
        self, ranks: Mapping[str, np.ndarray], members: np.ndarray, curves: Curves, design: Design
    ) -> None:
        self._names, self._has_chance = list(ranks), design.has_chance
        self._level = FALSE_ALARMS / (2 * len(ranks))
        self._of_members = [curves, Curves(ranks, len(members), 1)]
        self._of_runs: list[Curves] = []
        drawn = [name for name in ranks if name not in design.swept]
        if design.points > 1 and drawn:
            runs = members // design.points
            _, first, self._run = np.unique(runs, return_index=True, return_inverse=True)
            draws = {name: ranks[name][first] for name in drawn}
            self._of_runs = [Curves(draws, len(first), degree) for degree in (_DEGREE, 1)]
        self._shared = set(drawn if self._of_runs else ())

    def passed(self, outcome: np.ndarray) -> list[str]:
        if not self._has_chance:
            return self._names
        passed = self._passed_by(self._of_members, outcome) - self._shared
        if self._of_runs:
            means = np.bincount(self._run, outcome) / np.bincount(self._run)
            passed |= self._passed_by(self._of_runs, means)
        return [name for name in self._names if name in passed]

    def _passed_by(self, fits: list[Curves], outcome: np.ndarray) -> set[str]:
        chances = [fit.chances(outcome, self._level) for fit in fits]
        return {name for each in chances for name, chance in each.items() if chance < self._level}


def _entry(name: str, share: float, ranks: np.ndarray, outcome: np.ndarray) -> dict[str, Any]:
    correlation = None
    if ranks.shape[1] == 1:
        correlation = round(float(ranks[:, 0] @ outcome / np.linalg.norm(ranks)), 6)
    return {
        "input": name,
        "share": round(float(np.clip(share, 0, 1)), 6),
        "rank_correlation": correlation,
    }


def _ranks(values: np.ndarray) -> np.ndarray:
    """Between -1 and 1, with mean 0. Equals share one, and NaN (never settled) is the highest."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((2 * np.cumsum(counts) - counts) / len(values) - 1)[which]


def _varies(values: np.ndarray) -> bool:
    finite = values[np.isfinite(values)]
    if len(finite) < len(values):
        return bool(len(finite))
    return bool(np.ptp(finite) > _ROUND_OFF * np.abs(finite).max())
