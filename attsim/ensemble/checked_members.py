"""Runs a few members again, each alone and with its error estimate, to check the ensemble."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.ensemble import envelopes
from attsim.errors import SimulationError
from attsim.scenario import Scenario
from attsim.simulation import simulate
from attsim.simulation.setup import setup_of

# A member takes other steps in a pack than alone, so the two differ by their errors. Those vary
# by chance, and add up over the steps. Beyond these multiples, something else is wrong.
_ESTIMATES_APART, _TOLERANCES_APART, _LEAST_APART = 100, 1e4, 1e-8


class Checked(NamedTuple):
    """`error` is the estimate in rad, or None if none can be given.

    metrics: the user's, as the summary of the run alone has them.
    """

    error: float | None
    warnings: list[str]
    metrics: Mapping[str, Mapping[str, float | None]] = {}


def suspects(ok: np.ndarray, steps: np.ndarray, w: np.ndarray) -> list[int]:
    """Of those that finished: the ones with the fewest steps, the most, and the fastest spin."""
    if not ok.any():
        return []
    steps = np.where(ok, steps, np.nan)
    last_of_most = len(steps) - 1 - np.nanargmax(steps[::-1])
    chosen = np.nanargmin(steps), last_of_most, np.nanargmax(envelopes.rate_size(w))
    return sorted(set(map(int, chosen)))


def metric_error(name: str, checked: Mapping[int, Checked], values: np.ndarray) -> float | None:
    """The largest error of a user's metric among the checked members. None if it is not known.

    `values` are the ensemble's, whose distance from those of the runs alone is an error too.
    """
    errors = []
    for member, each in checked.items():
        if (alone := each.metrics.get(name)) is None:
            return None
        value, error = alone["value"], alone["error_estimate"]
        if value is None and np.isnan(values[member]):
            continue
        if value is None or error is None or np.isnan(values[member]):
            return None
        errors.append(max(error, abs(value - float(values[member]))))
    return max(errors, default=None)


def check(member: Scenario, samples: int, q: np.ndarray, w: np.ndarray) -> Checked:
    """`q` and `w` are the final attitude and rate that the ensemble has for it."""
    times = np.linspace(member.problem.time.first, member.problem.time.duration, samples)
    try:
        alone = simulate(member, times=times, estimate_error=True)
    except SimulationError as failure:
        return Checked(None, [f"Run alone, it fails. {failure}"])
    summary, attitudes, rates = alone.summary, alone.q, alone.w
    assert attitudes is not None and rates is not None
    warnings = [each for each in summary["warnings"] if each not in member.notes]
    metrics = summary.get("metrics", {})
    if (error := summary["attitude_error_estimate"]) is None:
        return Checked(None, warnings, metrics)
    angle = float(rotations.angle_between(q, attitudes[-1]))
    rate = float(np.linalg.norm(w - rates[-1]))
    tolerance = setup_of(member.problem).settings.tolerance
    allowed = _ESTIMATES_APART * error + max(_TOLERANCES_APART * tolerance, _LEAST_APART)
    # A body that hardly turns has a rate of mere round-off, which is no scale.
    rate_scale = max(summary["max_rate"], 1 / times[-1])
    if angle <= allowed and rate <= allowed * rate_scale:
        return Checked(max(error, angle), warnings, metrics)
    mismatch = (
        f"Run alone, it ends {angle:.2g} rad and {rate:.2g} rad/s from where the ensemble has it "
        f"at t = {alone.t[-1]:.6g} s. So there is no error estimate: do not trust these results."
    )
    return Checked(None, [*warnings, mismatch])
