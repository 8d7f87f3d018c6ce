"""Putting a fit in a folder, which may also hold a run and the user's own files."""

from __future__ import annotations

from pathlib import Path

from attsim.analysis.fit.result import Fit
from attsim.results import contents
from attsim.results.adjusted import publish_adjusted
from attsim.results.contents import FIT_REPORT, REPORT
from attsim.results.folder import DRIFT, FIT, SUMMARY
from attsim.results.run import Written
from attsim.scenario import Scenario

FITTED = "fitted.yaml"


def write_fit(fit: Fit, guess: Scenario, stage: Path, folder: Path, *, plots: bool) -> Written:
    """Fill `stage`, and then let its files take the place of the earlier fit's."""
    if fit.status != "ok" and contents.fit_summary(folder).get("status") == "ok":
        folder /= "failed"
    paths = dict.fromkeys(path for each in fit.arc_fits or [fit] for path in each.parameters)
    heading = f"# Fitted by attsim fit: {', '.join(paths)}. See {FIT} for the deviations.\n"
    if fit.status != "ok":
        heading = f"# {fit.status.upper()}: the best attempt of a fit that did not converge.\n"
    (stage / FITTED).write_text(heading + fit.scenario.to_yaml(), encoding="utf-8")
    for number, arc in enumerate(fit.arc_fits, 1):
        (stage / f"fitted_arc_{number}.yaml").write_text(
            f"{heading}# This is arc {number} alone.\n{arc.scenario.to_yaml()}", encoding="utf-8"
        )
    if plots:
        from attsim.views.report.fit import write_fit_report

        is_shared = (folder / SUMMARY).exists() or (folder / DRIFT).exists()
        write_fit_report(fit, stage / (FIT_REPORT if is_shared else REPORT))
    ours = contents.fit_files(folder)
    return publish_adjusted(guess, stage, folder / FITTED, FIT, fit.to_dict(), ours)
