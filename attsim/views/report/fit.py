"""The report of a fit."""

from pathlib import Path

from attsim.analysis.fit import tables
from attsim.analysis.fit.result import Fit
from attsim.views.figures.fit import write_fit_figures
from attsim.views.report.pages import write_study_report


def write_fit_report(fit: Fit, path: Path) -> None:
    """Write the report, and its figures beside it."""
    shown = [
        ("Fitted values, with one standard deviation", *tables.values(fit)),
        ("Residuals, as sizes of the whole vector", *tables.residuals(fit)),
        ("Correlations between the fitted numbers", *tables.correlations(fit)),
    ]
    write_study_report(
        path,
        title=f"Fit: {fit.name}",
        description=fit.description,
        verdict=[tables.headline(fit)],
        findings=list(tables.findings(fit)),
        tables=[table for table in shown if table[2]],
        figures=write_fit_figures(fit, path.parent),
    )
