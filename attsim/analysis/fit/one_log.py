"""The fit to one log, from its tasks to its result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from attsim.analysis.fit import wording
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.fitted_scenario import Fitted
from attsim.analysis.fit.measurements import Series
from attsim.analysis.fit.mismatch import Mismatch
from attsim.analysis.fit.parameters import Parameters, as_rival
from attsim.analysis.fit.preparation import Task
from attsim.analysis.fit.result import Fit
from attsim.analysis.fit.search import Attempt, Search
from attsim.analysis.fit.widening import cost_of
from attsim.engine.interrupts import within
from attsim.scenario.fit.free_keys import RATE_BIAS
from attsim.trajectory import Trajectory

_SECONDS_AFTER_A_STOP = 0.75  # for the residuals of an interrupted fit, which need further runs
_FAR_BETTER = 21.0  # in chi-square; three needless unknowns gain as much once in 10,000 fits

Status = Literal["ok", "failed", "interrupted"]


class OneLog:
    """It has a `result` at any time. Of several tasks, the one that fits best counts.

    patience: the share of `_SECONDS_AFTER_A_STOP` that it may take.
    """

    def __init__(self, tasks: Sequence[Task], patience: float = 1.0) -> None:
        self._searches = [(task, Search(task.guesses)) for task in tasks]
        self._task, self.search = self._searches[0]
        self._patience, self._is_done = patience, False

    def run(self, progress: Callable[[float], None]) -> None:
        def report(index: int, done: float) -> None:
            progress((index + done) / len(self._searches))

        for index, (task, search) in enumerate(self._searches):
            search.run(partial(report, index))
            kept = self.search.best
            if search.best and (kept is None or self._gives_way(kept, task, search.best)):
                self._task, self.search = task, search
        self._is_done = True

    def _gives_way(self, kept: Attempt, task: Task, found: Attempt) -> bool:
        if task.start.is_fallback and not self._task.start.is_fallback and kept.follows:
            return found.follows and kept.misfit - found.misfit > _FAR_BETTER
        return found.rank < kept.rank

    def result(self) -> Fit:
        task, best = self._task, self.search.best
        if best and self._is_done:
            return result_of(task, best, self.search.rivals, self.search.mirrored)
        mismatch, point = (best.mismatch, best.estimate.point) if best else self.search.latest
        measure = partial(_as_it_stands, mismatch, point)
        if self._is_done:
            return _result(task, mismatch, point, "failed", _no_run(mismatch), measure())
        attempt = best or within(self._patience * _SECONDS_AFTER_A_STOP, measure)
        message = "It was stopped before it had converged."
        return _result(task, mismatch, point, "interrupted", message, attempt, bool(best))


def result_of(task: Task, best: Attempt, rivals: Sequence[Attempt], mirrored: Sequence[str]) -> Fit:
    """Of a search that has ended."""
    task = replace(task, warnings=[*task.warnings, *map(wording.mirrored, mirrored)])
    message = wording.failure(best)
    status: Status = "failed" if message else "ok"
    return _result(task, best.mismatch, best.estimate.point, status, message, best, True, rivals)


def _result(
    task: Task,
    mismatch: Mismatch,
    point: np.ndarray,
    status: Status,
    message: str | None,
    attempt: Attempt | None,
    was_fitted: bool = False,
    rivals: Sequence[Attempt] = (),
) -> Fit:
    """was_fitted: whether the attempt is a fit to the whole log, and no mere measure of it."""
    good = attempt if status == "ok" else None
    rivals = rivals if good else []
    parameters = Parameters(mismatch.unknowns, point, good, rivals)
    names, correlation = parameters.correlation()
    warnings = wording.warnings(attempt, bool(good), rivals) if attempt and was_fitted else ()
    return Fit(
        name=task.scenario.name,
        description=task.scenario.description,
        status=status,
        message=message,
        parameters=parameters.by_path(),
        correlation=correlation,
        correlation_names=names,
        unobservable=wording.unobservable(good) if good else [],
        inertia_ratios=parameters.inertia_ratios(),
        warnings=[*task.warnings, *warnings],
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
