"""The report of a fit."""

from itertools import combinations
from pathlib import Path

from attsim.analysis.fit import tables
from attsim.analysis.fit.result import Fit
from attsim.views.data.run_text import Table
from attsim.views.figures.fit import write_fit_figures
from attsim.views.report.pages import write_study_report

_STRONG = 0.5  # a correlation


def write_fit_report(fit: Fit, path: Path) -> None:
    """Write the report, and its figures beside it."""
    shown = [
        ("Fitted values, with one standard deviation", *tables.values(fit)),
        (tables.RIVALS, *tables.rivals(fit)),
        ("Residuals, as sizes of the whole vector", *tables.residuals(fit)),
        _strong_correlations(fit),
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


def _strong_correlations(fit: Fit) -> Table:
    """The strongest first. Most of the matrix is near zero, and `fit.json` has all of it."""
    names = fit.correlation_names
    pairs = [
        (names[i], names[j], fit.correlation[i][j]) for i, j in combinations(range(len(names)), 2)
    ]
    strong = sorted((pair for pair in pairs if abs(pair[2]) >= _STRONG), key=lambda p: -abs(p[2]))
    rows = [[f"{first} and {second}", f"{value:+.2f}"] for first, second, value in strong]
    caption = f"Correlations between the fitted numbers, of {_STRONG} or more in size"
    return caption, ["pair", "correlation"], rows
