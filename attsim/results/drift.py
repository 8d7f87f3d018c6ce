"""Putting a drift study in a folder, which may also hold a run and the user's own files."""

from __future__ import annotations

from pathlib import Path

from attsim.analysis.drift.study import DriftStudy
from attsim.analysis.drift.tables import write_history_csv, write_runs_csv
from attsim.results import contents
from attsim.results.contents import DRIFT_REPORT, REPORT
from attsim.results.folder import DRIFT, SUMMARY, publish, write_json
from attsim.results.run import Written
from attsim.scenario import Scenario

RUNS, HISTORY = "drift.csv", "drift_history.csv"


def write_study(
    study: DriftStudy, scenario: Scenario, stage: Path, folder: Path, *, plots: bool
) -> Written:
    """Fill `stage`, and then let its files take the place of the earlier study's."""
    if study.status == "failed" and contents.drift_summary(folder).get("status") == "ok":
        folder /= "failed"
    write_runs_csv(study, stage / RUNS)
    write_history_csv(study, stage / HISTORY)
    if plots:
        from attsim.views.report.drift import write_drift_views

        # A run or an ensemble in the same folder keeps its own report.
        write_drift_views(study, stage, DRIFT_REPORT if (folder / SUMMARY).exists() else REPORT)
    names = sorted([DRIFT, *(path.name for path in stage.iterdir())])
    summary = study.to_dict() | {"files": names}
    write_json(stage / DRIFT, summary)
    contents.refuse_to_replace([folder / name for name in names], scenario)
    ours = contents.drift_files(folder)
    moved_aside = contents.backup_names(folder, names, ours)
    publish(stage, folder, stale=sorted(ours), keep_as=moved_aside)
    return Written(folder, summary, moved_aside, None)
