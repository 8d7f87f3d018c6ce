"""What the figures of a fit show: each channel's log, the fitted run, and the residuals."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from attsim import rotations

if TYPE_CHECKING:
    from attsim.analysis.fit.result import Fit

# Beacons are too few to show the motion. With fewer rows than this, the run is drawn between them.
_FEW_ROWS, _ROWS_BETWEEN = 1000, 1500
# A field of 3e-5 T is read more easily in microtesla.
_SHOWN_IN = {"T": ("uT", 1e6)}


@dataclass(frozen=True, eq=False)
class Curves:
    """logged, residuals: (rows, columns) at `t`, and NaN in a blank cell. run: at `run_t`."""

    t: np.ndarray
    logged: np.ndarray
    residuals: np.ndarray
    outliers: np.ndarray
    run_t: np.ndarray
    run: np.ndarray
    unit: str
    labels: tuple[str, ...] = ()


def curves_of(fit: Fit) -> dict[str, Curves]:
    """For each channel of a fit to one log."""
    log, found = fit.log, {}
    series = {each.name: each for each in fit._measured}
    run_t, between = _between_rows(fit)
    for name, part in fit.residuals.items():
        t = log.t[part.rows]
        logged = series[name].values if name in series else log.w if name == "rate" else log.q
        assert logged is not None
        logged = logged[part.rows]
        if name == "attitude":
            fitted = rotations.multiply(
                logged, rotations.quaternion_from_rotation_vector(part.values)
            )
            residuals = part.values
        else:
            fitted, residuals = (
                logged + part.values,
                np.where(np.isnan(logged), np.nan, part.values),
            )
        times, run = (run_t, between[name]) if name in between else (t, fitted)
        curves = Curves(t, logged, residuals, part.outliers, times, run, part.unit)
        if name in series:
            found[name] = replace(_in_a_handy_unit(curves), labels=series[name].labels)
        else:
            found[name] = _scalar_last(curves) if name == "attitude" else curves
    return found


def _between_rows(fit: Fit) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The run of each channel that has few rows, at many more times."""
    t, sparse = (
        fit.log.t,
        [name for name, part in fit.residuals.items() if len(part.rows) < _FEW_ROWS],
    )
    if not sparse:
        return t, {}
    t = np.union1d(t, np.linspace(t[0], t[-1], _ROWS_BETWEEN))
    start = fit._fitted.guess.problem.initial.time
    runs = fit._fitted.run(np.maximum(t, start), [each.formula for each in fit._measured])
    if runs.message[0]:
        return t, {}
    found, end = {"rate": runs.w[0], "attitude": runs.q[0]}, 0
    for each in fit._measured:
        assert runs.readings is not None
        found[each.name] = runs.readings[0, :, end : (end := end + each.values.shape[1])]
    return t, {name: found[name] for name in sparse}


def _scalar_last(curves: Curves) -> Curves:
    """Quaternions with x, y and z in their usual colours, and the log's signs as the run's."""
    run = rotations.continuous_signs(curves.run)
    at_rows = run[np.searchsorted(curves.run_t, curves.t)]
    logged = curves.logged * np.sign((curves.logged * at_rows).sum(axis=1, keepdims=True))
    return replace(curves, logged=np.roll(logged, -1, axis=1), run=np.roll(run, -1, axis=1))


def _in_a_handy_unit(curves: Curves) -> Curves:
    unit, scale = _SHOWN_IN.get(curves.unit, (curves.unit, 1.0))
    logged, residuals, run = (scale * x for x in (curves.logged, curves.residuals, curves.run))
    return replace(curves, logged=logged, residuals=residuals, run=run, unit=unit)
