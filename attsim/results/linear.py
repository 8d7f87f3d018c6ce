"""Putting a linear model in a folder, which may also hold other results and the user's files."""

from __future__ import annotations

from pathlib import Path

from attsim.analysis.linear.result import Linear
from attsim.results import contents
from attsim.results.folder import LINEAR, publish, staging, write_json
from attsim.results.run import Written
from attsim.scenario import Scenario

LINEAR_REPORT = "linear.html"  # no other result has a file of this name, so none has to make way


def write_linear(linear: Linear, scenario: Scenario, folder: Path, *, plots: bool) -> Written:
    """Its files take the place of the earlier linear model's, all at once."""
    with staging(folder) as stage:
        if plots:
            from attsim.views.report.linear import write_linear_report

            write_linear_report(linear, stage / LINEAR_REPORT)
        names = sorted([LINEAR, *(path.name for path in stage.iterdir())])
        summary = linear.to_dict() | {"files": names}
        write_json(stage / LINEAR, summary)
        ours = contents.linear_files(folder)
        contents.refuse_to_replace([folder / name for name in {*names, *ours}], scenario)
        moved_aside = contents.backup_names(folder, names, ours)
        publish(stage, folder, stale=sorted(ours), keep_as=moved_aside)
    return Written(folder, summary, moved_aside, None)
