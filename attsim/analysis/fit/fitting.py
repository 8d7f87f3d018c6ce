"""`attsim.fit`."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from attsim.analysis.fit import wording
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.fitted_scenario import Fitted
from attsim.analysis.fit.measurements import Series
from attsim.analysis.fit.mismatch import Mismatch
from attsim.analysis.fit.parameters import Parameters, as_rival
from attsim.analysis.fit.preparation import prepare
from attsim.analysis.fit.result import Fit
from attsim.analysis.fit.search import Attempt, Search
from attsim.analysis.fit.widening import cost_of
from attsim.engine.interrupts import within
from attsim.scenario import Scenario, load
from attsim.scenario.fit.free_keys import RATE_BIAS
from attsim.trajectory import Trajectory

log = logging.getLogger("attsim")

_SECONDS_AFTER_A_STOP = 0.75  # for the residuals of an interrupted fit, which need further runs


def fit(
    scenario: Scenario | str | os.PathLike[str] | Mapping[str, Any],
    free: Sequence[str] | str | None = None,
    *,
    progress: Callable[[float], None] | None = None,
) -> Fit:
    """Adjust a scenario's keys until its run matches its `reference` and `fit.measurements`.

    No file is written.

    free: the dotted paths of the keys, in place of the scenario's `fit.free`.
    progress: called with the fraction that is done.

    `.parameters[path]` has a `value` and its `std`, in SI units and in the shape in which the
    scenario wrote the key, and `.scenario` has the values in place. A fit that does not converge
    raises nothing: it logs a warning, and its `.status` is `failed`.

    >>> import tempfile, attsim
    >>> top = {"initial": {"rate": [0.3, 0.2, 0.4]}, "time": {"duration": 60}}
    >>> run = attsim.simulate({**top, "body": {"inertia": [0.5, 0.75, 1]}})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = attsim.write_trajectory(run, f"{folder}/log.csv")
    ...     guess = {**top, "body": {"inertia": [0.6, 0.7, 1]}, "reference": f"{folder}/log.csv"}
    ...     found = attsim.fit(guess, free=["body.inertia", "initial.attitude"])
    >>> found.parameters["body.inertia"]["value"].round(6)
    array([0.5 , 0.75, 1.  ])
    """
    fitter = Fitter(load(scenario), free)
    fitter.run(progress)
    result = fitter.result()
    if result.message:
        log.warning("%s: %s", result.name, result.message)
    return result


class Fitter:
    """It has a `result` at any time, so that an interrupted fit keeps its best so far."""

    def __init__(self, scenario: Scenario, free: Sequence[str] | str | None) -> None:
        tasks = prepare(scenario, [free] if isinstance(free, str) else free)
        self._searches = [(task, Search(task.guesses)) for task in tasks]
        self._task, self._search = self._searches[0]
        self._is_done = False

    def run(self, progress: Callable[[float], None] | None) -> None:
        report, count = progress or (lambda _: None), len(self._searches)
        for index, (task, search) in enumerate(self._searches):
            search.run(lambda done, index=index: report((index + done) / count))  # type: ignore[misc]
            kept = self._search.best
            if search.best and (kept is None or search.best.rank < kept.rank):
                self._task, self._search = task, search
        self._is_done = True

    def result(self) -> Fit:
        task, best = self._task, self._search.best
        mismatch, point = (best.mismatch, best.estimate.point) if best else self._search.latest
        message: str | None
        if not self._is_done:
            status, message = "interrupted", "It was stopped before it had converged."
        else:
            message = wording.failure(best) if best else _no_run(mismatch)
            status = "failed" if message else "ok"
        good = best if status == "ok" else None
        attempt = best
        if attempt is None:
            measure = partial(_as_it_stands, mismatch, point)
            attempt = measure() if self._is_done else within(_SECONDS_AFTER_A_STOP, measure)
        rivals = self._search.rivals if good else []
        parameters = Parameters(mismatch.unknowns, point, good, rivals)
        names, correlation = parameters.correlation()
        return Fit(
            name=task.scenario.name,
            description=task.scenario.description,
            status=status,  # type: ignore[arg-type]
            message=message,
            parameters=parameters.by_path(),
            correlation=correlation,
            correlation_names=names,
            unobservable=wording.unobservable(good) if good else [],
            inertia_ratios=parameters.inertia_ratios(),
            warnings=[
                *task.warnings,
                *(wording.warnings(best, bool(good), rivals) if best else ()),
            ],
            notes=[*task.notes, *(wording.notes(attempt) if attempt else ())],
            log=_fitted_rows(mismatch, point, attempt),
            residuals=attempt.residuals if attempt else {},
            rivals=[as_rival(each, good) for each in rivals if good],
            _fitted=Fitted(task.scenario, mismatch.unknowns.numbers(point)),
            _measured=_fitted_series(mismatch, point, attempt),
        )


def _no_run(mismatch: Mismatch) -> str:
    cause = mismatch.failure or "no rows of the log are left within the run"
    return f"The fit did not converge, as its runs fail: {cause.rstrip('.')}."


def _as_it_stands(mismatch: Mismatch, point: np.ndarray) -> Attempt | None:
    """A point that was never fitted to the whole log, measured against it."""
    rows = mismatch.rows_within(point)
    slopes = mismatch.slopes(point, rows) if len(rows) > 1 else None
    if slopes is None:
        return None
    cost = cost_of(slopes.residuals, rows, mismatch.log, np.zeros(len(point)))
    return Attempt(mismatch, Estimate(point, rows, slopes), cost)


def _fitted_rows(mismatch: Mismatch, point: np.ndarray, attempt: Attempt | None) -> Trajectory:
    rows = attempt.estimate.rows if attempt else mismatch.rows_within(point)
    q, w = (part if part is None else part[rows] for part in (mismatch.log.q, mismatch.log.w))
    for unknown, place in mismatch.unknowns:
        if unknown.key.path == RATE_BIAS:
            w = w - point[place]
    return Trajectory(mismatch.times(point, rows), q, w)


def _fitted_series(mismatch: Mismatch, point: np.ndarray, attempt: Attempt | None) -> list[Series]:
    rows = attempt.estimate.rows if attempt else mismatch.rows_within(point)
    return [replace(each, values=each.values[rows]) for each in mismatch.log.series]
