"""Which files of a folder belong to a result, and which to the user.

A run or an ensemble lists its files in `summary.json`, a drift study in `drift.json`, and a fit in
`fit.json`. A result replaces or removes only those of its own kind.
"""

from __future__ import annotations

import json
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attsim.errors import InputError
from attsim.results.folder import DRIFT, FIT, LINEAR, SUMMARY, TUNE, write_json

if TYPE_CHECKING:
    from attsim.scenario import Scenario

REPORT, DRIFT_REPORT, FIT_REPORT = "report.html", "drift.html", "fit.html"
TUNE_REPORT = "tune.html"


def run_summary(folder: Path) -> dict[str, Any]:
    """The summary of the run in a folder, or nothing if there is no run."""
    return _listing(folder / SUMMARY, "trajectory_file")


def drift_summary(folder: Path) -> dict[str, Any]:
    return _listing(folder / DRIFT, "runs")


def fit_summary(folder: Path) -> dict[str, Any]:
    return _listing(folder / FIT, "parameters")


def tune_summary(folder: Path) -> dict[str, Any]:
    return _listing(folder / TUNE, "parameters")


def campaign_summary(folder: Path) -> dict[str, Any]:
    summary = _listing(folder / SUMMARY, "status")
    return summary if isinstance(summary.get("fingerprint"), dict) else {}


def campaign_files(folder: Path) -> set[str]:
    return _listed(campaign_summary(folder))


def run_files(folder: Path) -> set[str]:
    return _listed(run_summary(folder))


def drift_files(folder: Path) -> set[str]:
    names = _listed(drift_summary(folder))
    if REPORT in names and REPORT in _listed(_listing(folder / SUMMARY, "status")):
        return names - {REPORT} | {DRIFT_REPORT}  # a later run has moved it
    return names


def fit_files(folder: Path) -> set[str]:
    names = _listed(fit_summary(folder))
    others = _listed(_listing(folder / SUMMARY, "status")) | _listed(drift_summary(folder))
    return names - {REPORT} | {FIT_REPORT} if REPORT in names & others else names


def tune_files(folder: Path) -> set[str]:
    names = _listed(tune_summary(folder))
    is_moved = REPORT in names & files_besides_tuning(folder)
    return names - {REPORT} | {TUNE_REPORT} if is_moved else names


def files_besides_tuning(folder: Path) -> set[str]:
    listings = (_listing(folder / name, "files") for name in (SUMMARY, DRIFT, FIT))
    return {name for listing in listings for name in _listed(listing)}


def linear_files(folder: Path) -> set[str]:
    return _listed(_listing(folder / LINEAR, "poles"))


def add_to_run(folder: Path, stage: Path) -> None:
    """If `folder` holds a run, list the staged files as its own, so that they go when it does."""
    if summary := run_summary(folder):
        names = run_files(folder) | {path.name for path in stage.iterdir()}
        write_json(stage / SUMMARY, {**summary, "files": sorted(names)})


def backup_names(folder: Path, names: Collection[str], ours: set[str]) -> dict[str, str]:
    """New names for those of these files that are in the folder, and are not ours to replace."""
    foreign = sorted(name for name in set(names) - ours if (folder / name).is_file())
    return {
        name: next(new for new in _new_names(folder, name) if not os.path.lexists(folder / new))
        for name in foreign
    }


def inputs_of(scenario: Scenario) -> list[Path]:
    reference = scenario.reference and scenario.reference.file
    paths = (scenario.path, *scenario.bases, reference, *scenario.files)
    return [Path(path) for path in paths if path]


def refuse_to_replace(outputs: Iterable[Path], scenario: Scenario) -> None:
    for output in outputs:
        if is_among(output, inputs_of(scenario)):
            raise InputError(
                f"{output} is an input of this scenario, and would be replaced. "
                "Name another folder with -o"
            )


def is_among(path: Path, files: Collection[Path]) -> bool:
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def _listing(file: Path, key: str) -> dict[str, Any]:
    """The contents of a JSON file that attsim wrote, if it lists files and has this key."""
    with suppress(OSError, ValueError, RecursionError):
        summary = json.loads(file.read_bytes())
        if isinstance(summary, dict) and isinstance(summary.get("files"), list):
            return summary if {"attsim_version", key} <= summary.keys() else {}
    return {}


def _listed(summary: dict[str, Any]) -> set[str]:
    listed = summary.get("files", ())
    return {name for name in listed if isinstance(name, str) and Path(name).name == name}


def _new_names(folder: Path, name: str) -> Iterator[str]:
    if name == REPORT and name in drift_files(folder):
        yield DRIFT_REPORT
    if name == REPORT and name in fit_files(folder):
        yield FIT_REPORT
    if name == REPORT and name in tune_files(folder):
        yield TUNE_REPORT
    yield f"{name}.bak"
    yield from (f"{name}.{number}.bak" for number in count(2))
