"""`attsim.fit`."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from attsim.analysis.fit.arcs import Arcs
from attsim.analysis.fit.one_log import OneLog
from attsim.analysis.fit.preparation import prepare
from attsim.analysis.fit.result import Fit
from attsim.scenario import Scenario, load

log = logging.getLogger("attsim")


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
        paths = [free] if isinstance(free, str) else free
        has_arcs = scenario.fit_plan and scenario.fit_plan.arcs
        self._work = Arcs(scenario, paths) if has_arcs else OneLog(prepare(scenario, paths))

    def run(self, progress: Callable[[float], None] | None) -> None:
        self._work.run(progress or (lambda _: None))

    def result(self) -> Fit:
        return self._work.result()
