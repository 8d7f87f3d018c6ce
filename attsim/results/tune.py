"""Putting a tuning in a folder, which may also hold other results and the user's own files."""

from __future__ import annotations

from pathlib import Path

from attsim.analysis.tune.result import Tuning
from attsim.results import contents
from attsim.results.adjusted import publish_adjusted
from attsim.results.contents import REPORT, TUNE_REPORT
from attsim.results.folder import TUNE
from attsim.results.run import Written
from attsim.scenario import Scenario

TUNED = "tuned.yaml"


def write_tuning(
    tuning: Tuning, given: Scenario, stage: Path, folder: Path, *, plots: bool
) -> Written:
    """Fill `stage`, and then let its files take the place of the earlier tuning's."""
    if tuning.status != "ok" and contents.tune_summary(folder).get("status") == "ok":
        folder /= "failed"
    if tuning.status != "failed":
        heading = f"# Tuned by attsim tune. See {TUNE} for the values and their metrics.\n"
        if tuning.status != "ok":
            heading = f"# {tuning.status.upper()}: only the best attempt of attsim tune.\n"
        (stage / TUNED).write_text(heading + tuning.scenario.to_yaml(), encoding="utf-8")
    if plots:
        from attsim.views.report.tune import write_tuning_report

        is_shared = bool(contents.files_besides_tuning(folder))
        write_tuning_report(tuning, stage / (TUNE_REPORT if is_shared else REPORT))
    ours = contents.tune_files(folder)
    return publish_adjusted(given, stage, folder / TUNED, TUNE, tuning.to_dict(), ours)
