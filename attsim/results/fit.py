"""Putting a fit in a folder, which may also hold a run and the user's own files."""

from __future__ import annotations

from pathlib import Path

from attsim.analysis.fit.result import Fit
from attsim.results import contents
from attsim.results.contents import FIT_REPORT, REPORT
from attsim.results.folder import DRIFT, FIT, SUMMARY, publish, write_json
from attsim.results.run import Written
from attsim.scenario import Scenario

FITTED = "fitted.yaml"


def refuse_to_replace_a_base(guess: Scenario, folder: Path) -> None:
    """That would change every scenario that extends it. It is asked before the fit is made."""
    if contents.is_among(folder / FITTED, guess.bases):
        contents.refuse_to_replace([folder / FITTED], guess)


def write_fit(fit: Fit, guess: Scenario, stage: Path, folder: Path, *, plots: bool) -> Written:
    """Fill `stage`, and then let its files take the place of the earlier fit's."""
    if fit.status != "ok" and contents.fit_summary(folder).get("status") == "ok":
        folder /= "failed"
    heading = (
        f"# Fitted by attsim fit: {', '.join(fit.parameters)}. See {FIT} for the deviations.\n"
    )
    if fit.status != "ok":
        heading = f"# {fit.status.upper()}: the best attempt of a fit that did not converge.\n"
    (stage / FITTED).write_text(heading + fit.scenario.to_yaml(), encoding="utf-8")
    if plots:
        from attsim.views.report.fit import write_fit_report

        is_shared = (folder / SUMMARY).exists() or (folder / DRIFT).exists()
        write_fit_report(fit, stage / (FIT_REPORT if is_shared else REPORT))
    names = sorted([FIT, *(path.name for path in stage.iterdir())])
    summary = fit.to_dict() | {"files": names}
    write_json(stage / FIT, summary)
    # A fitted scenario may be fitted again into its own folder. It is then kept, as a backup.
    refuse_to_replace_a_base(guess, folder)
    inputs = contents.inputs_of(guess)
    ours = {n for n in contents.fit_files(folder) if not contents.is_among(folder / n, inputs)}
    contents.refuse_to_replace([folder / name for name in names if name != FITTED], guess)
    moved_aside = contents.backup_names(folder, names, ours)
    publish(stage, folder, stale=sorted(ours), keep_as=moved_aside)
    return Written(folder, summary, moved_aside, None)
