"""Putting a tuning in a folder, which may also hold other results and the user's own files."""

from __future__ import annotations

from pathlib import Path

from attsim.analysis.tune.result import Tuning
from attsim.results import contents
from attsim.results.contents import REPORT, TUNE_REPORT
from attsim.results.folder import TUNE, publish, write_json
from attsim.results.run import Written
from attsim.scenario import Scenario

TUNED = "tuned.yaml"


def refuse_to_replace_a_base(given: Scenario, folder: Path) -> None:
    """That would change every scenario that extends it. It is asked before the search is made."""
    if contents.is_among(folder / TUNED, given.bases):
        contents.refuse_to_replace([folder / TUNED], given)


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
    names = sorted([TUNE, *(path.name for path in stage.iterdir())])
    summary = tuning.to_dict() | {"files": names}
    write_json(stage / TUNE, summary)
    # A tuned scenario may be tuned again into its own folder. It is then kept, as a backup.
    refuse_to_replace_a_base(given, folder)
    inputs = contents.inputs_of(given)
    ours = {n for n in contents.tune_files(folder) if not contents.is_among(folder / n, inputs)}
    contents.refuse_to_replace([folder / name for name in names if name != TUNED], given)
    moved_aside = contents.backup_names(folder, names, ours)
    publish(stage, folder, stale=sorted(ours), keep_as=moved_aside)
    return Written(folder, summary, moved_aside, None)
