"""An arc's `reference.start` and `stop` also cut the measurements that are in other files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from attsim.analysis.compare.reference import reference_as_written
from attsim.analysis.fit.placing import measurements_of, placed
from attsim.errors import InputError
from attsim.scenario import Scenario

_ENDS = ("start", "stop")
_SLACK = 1e-7  # s, so that rounding loses no row that lies on an end


def spans_of_measurements(arc: Scenario, changes: Mapping[str, Any]) -> dict[str, float]:
    """Further changes to an arc, which give those measurements the reference's span of time.

    An end that the measurement has for itself is left as it is.
    """
    reference = arc.reference
    if not reference or not any(changes.get(f"reference.{end}") is not None for end in _ENDS):
        return {}
    wanted = [
        (index, end)
        for index, each in enumerate(measurements_of(arc))
        for end in _ENDS
        if each.file not in (None, reference.file)
        if reference.file_keys.get(end) is not None and each.file_keys.get(end) is None
    ]
    if not wanted:
        return {}
    whole = _uncut(arc)
    log = placed(whole).log
    first = log.reference_alone().t[0]
    ends = {end: first + _seconds_from_first_row(arc, whole, end) for _, end in wanted}
    spans = {}
    for index, end in wanted:
        t = log.t[np.isfinite(log.series[index].values).any(axis=1)]
        seconds = float(ends[end] - t[0] + (_SLACK if end == "stop" else -_SLACK))
        if seconds < 0 if end == "stop" else ends[end] > t[-1]:
            raise InputError(
                f"`reference.{end}` is at {ends[end]:.9g} s of the run, which leaves no row of "
                f"`{log.series[index].name}`: it lasts from {t[0]:.9g} to {t[-1]:.9g} s. Give this "
                f"arc another `fit.measurements.{index}.file`, or correct its `time_offset`"
            )
        spans[f"fit.measurements.{index}.{end}"] = max(seconds, 0.0)
    return spans


def _uncut(arc: Scenario) -> Scenario:
    """Its files are read whole. Bad rows are left out here, and judged by the arc that has them."""
    assert arc.reference and arc.fit_plan

    def whole(keys: Mapping[str, Any]) -> dict[str, Any]:
        return {name: keys[name] for name in keys if name not in _ENDS} | {"drop_bad_rows": True}

    measurements = tuple(replace(m, file_keys=whole(m.file_keys)) for m in measurements_of(arc))
    return replace(
        arc,
        reference=replace(arc.reference, file_keys=whole(arc.reference.file_keys)),
        fit_plan=replace(arc.fit_plan, measurements=measurements),
    )


def _seconds_from_first_row(arc: Scenario, whole: Scenario, end: str) -> float:
    """For a date, those of the first or last row that it takes."""
    assert arc.reference
    if not isinstance(limit := arc.reference.file_keys[end], str):
        return float(limit)
    taken = reference_as_written(arc).t
    return float(taken[0 if end == "start" else -1] - reference_as_written(whole).t[0])
