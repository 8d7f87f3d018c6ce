"""A run's folder: which file holds its trajectory, and what `summary.json` adds to it."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from attsim.errors import InputError
from attsim.files import read_text
from attsim.findings import as_written
from attsim.findings.of_run import ending
from attsim.formats.messages import about
from attsim.formats.metadata import labelled
from attsim.formats.registry import WRITABLE
from attsim.formats.row_checks import noted
from attsim.formats.time.dates import parse_epoch
from attsim.limits import SUMMARY_BYTES
from attsim.text import counted
from attsim.trajectory import Trajectory

_FILE_NAMES = [f"trajectory{extension}" for extension in WRITABLE.values()]


def trajectory_file(folder: Path) -> Path:
    named = _summary(folder).get("trajectory_file")
    for name in [named] if named in _FILE_NAMES else _FILE_NAMES:
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"{folder}: this folder has no {named if named in _FILE_NAMES else 'trajectory.csv'}; "
        "give the folder of a run, or a file"
    )


def with_summary(trajectory: Trajectory, path: Path) -> Trajectory:
    """With its name, and with the summary if `path` is the trajectory file of a run."""
    if path.name not in _FILE_NAMES:
        return replace(trajectory, name=path.stem)
    summary = _summary(path.parent)
    trajectory = replace(trajectory, name=path.absolute().parent.name or path.stem)
    if not summary or summary.get("trajectory_file", path.name) != path.name:
        return trajectory
    texts = {key: value for key, value in summary.items() if isinstance(value, str)}
    trajectory = replace(
        labelled(trajectory, texts), name=texts.get("name", trajectory.name), summary=summary
    )
    if trajectory.epoch_ns is None and "epoch" in texts:
        with about(path.with_name("summary.json")):
            trajectory = replace(trajectory, epoch_ns=parse_epoch(texts["epoch"]))
    rows = summary.get("rows")
    if isinstance(rows, int) and len(trajectory) < rows and summary.get("status") == "ok":
        fault = f"the file has {counted(len(trajectory), 'row')} of the {rows:,} that the run wrote"
        incomplete = summary | {"status": "incomplete", "message": fault}
        if isinstance(stored := summary.get("findings"), list):
            incomplete["findings"] = [*as_written(ending(incomplete)), *stored]
        return noted(replace(trajectory, summary=incomplete), fault)
    return trajectory


def _summary(folder: Path) -> dict[str, Any]:
    """Empty if there is none, or if another program wrote it."""
    path = folder / "summary.json"
    if not path.is_file():
        return {}
    text = read_text(path, SUMMARY_BYTES)
    try:
        summary = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON ({error}); mend or remove it") from None
    return summary if isinstance(summary, dict) and "attsim_version" in summary else {}
