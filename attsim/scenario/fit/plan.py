"""What the `fit` section says besides which keys are free."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from attsim.models.keys.faults import refuse, shown
from attsim.models.keys.kind import Context, Definitions, Kind, Schema
from attsim.models.keys.values import File, written_path
from attsim.scenario.fit.measurements import Measurement

_PATHS = ("file", "kernel", "tle")  # keys whose text may be the path of a file
_OF_THE_WHOLE_FIT = ("fit.arcs", "fit.free", "fit.free_in_each", "extends", "ensemble", "tune")


class Changes(Kind):
    """Values by dotted path, as `--set` takes them. They are checked when the arc is set up."""

    def read(self, value: Any, context: Context) -> dict[str, Any]:
        if not isinstance(value, dict):
            refuse(f"expected changes such as {{reference.start: 6.6}}, not {shown(value)}")
        changes: dict[str, Any] = {}
        for path, item in value.items():
            # A whole section changes key by key, as it would under `extends`.
            if isinstance(item, dict) and "." not in path:
                changes |= {f"{path}.{name}": inner for name, inner in item.items()}
            else:
                changes["reference.file" if path == "reference" and item else path] = item
        for path in changes:
            if any(f"{path}.".startswith(f"{fixed}.") for fixed in _OF_THE_WHOLE_FIT):
                refuse(f"`{path[:200]}` cannot differ between arcs")
        return {path: _with_whole_paths(path, item, context) for path, item in changes.items()}

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "object"}


def _with_whole_paths(key: str, value: Any, context: Context) -> Any:
    """So that the changes mean the same from any folder."""
    if isinstance(value, dict):
        return {name: _with_whole_paths(name, item, context) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_whole_paths(key, item, context) for item in value]
    name = key.rpartition(".")[2]
    if not isinstance(value, str) or name not in _PATHS or not value.isprintable():
        return value
    is_file = name != "tle" or os.path.isfile(written_path(value, context.folder))  # noqa: PTH113
    return str(File().read(value, context)) if is_file else value


@dataclass(frozen=True)
class FitPlan:
    """arcs: for each, its changes to the scenario by dotted path."""

    measurements: tuple[Measurement, ...] = ()
    arcs: tuple[Mapping[str, Any], ...] = ()
    free_in_each: tuple[str, ...] = ()

    def resolved(self) -> dict[str, Any]:
        keys = {
            "measurements": [measurement.resolved() for measurement in self.measurements],
            "arcs": [dict(arc) for arc in self.arcs],
            "free_in_each": list(self.free_in_each),
        }
        return {name: value for name, value in keys.items() if value}
