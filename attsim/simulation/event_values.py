"""The values that events `log`.

A crossing may be confirmed only some steps after it happened, when its state is gone. So the run
is repeated with a row at each event. Rows change no step, so it is the same motion.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from attsim.models.craft import columns_named
from attsim.models.formulas.scope import COMPONENTS
from attsim.simulation.columns import columns_of
from attsim.simulation.source import RowSource
from attsim.simulation.watched_function import has_memory


def events_with_values(source: RowSource) -> list[dict[str, Any]]:
    """The run's events. `values` is null if the run was interrupted, or cannot be repeated."""
    logs = [source.problem.events[index].log for index in source.event_indices]
    names = tuple(dict.fromkeys(name for log in logs for name in log))
    times = np.array(sorted({event["time"] for event in source.events}))
    values: dict[str, np.ndarray] = {}
    if names and source.over and not has_memory(source.setup.craft):
        values = _values_at(source, times, names)
    entries = []
    for event, log in zip(source.events, logs, strict=True):
        row = np.searchsorted(times, event["time"])
        logged = {name: _plain(values[name][row].tolist()) for name in log} if values else None
        entries.append(event | {"values": logged} if log else event)
    return entries


def _values_at(
    source: RowSource, times: np.ndarray, names: tuple[str, ...]
) -> dict[str, np.ndarray]:
    repeat = type(source)(replace(source.problem, logged=names))
    block = repeat.rows(times, last=any(event["stop"] for event in source.events))
    if not len(block.t) or (repeat.failure and len(block.t) < len(times)):
        return {}
    found = columns_of(repeat.setup, block, ())
    found |= {"t": block.t, "q": block.q, "w": block.w, "pi": np.full(len(block.t), math.pi)}
    found |= {name: found[whole][:, at] for name, (whole, at) in COMPONENTS.items()}
    for name in set(names) - found.keys():
        value = repeat.setup.craft.scope.shown(name)
        parts = [found[part] for part in columns_named(name, value)]
        found[name] = np.column_stack(parts).reshape(-1, *np.shape(value))
    # The row of a stopping event stands for those that are within round-off of it.
    rows = np.minimum(np.arange(len(times)), len(block.t) - 1)
    return {name: found[name][rows] for name in names}


def _plain(value: float | list[float]) -> Any:
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return value if math.isfinite(value) else None
