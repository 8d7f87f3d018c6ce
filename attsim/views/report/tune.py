"""The report of a tuning."""

from pathlib import Path

from attsim.analysis.tune.result import Tuning
from attsim.views.figures.run import write_metrics_figure
from attsim.views.figures.tune import write_search_figure
from attsim.views.report.pages import write_study_report


def write_tuning_report(tuning: Tuning, path: Path) -> None:
    """Write the report, and its figures beside it."""
    caption = "The best point after each generation, and every point tried against each number."
    figures = [(caption, write_search_figure(tuning, path.parent / "tune_search.png"))]
    if tuning.run is not None:
        metrics = write_metrics_figure(tuning.run, path.parent / "tune_metrics.png")
        figures.insert(0, ("The metrics at the best point, with their limits.", metrics))
    write_study_report(
        path,
        title=f"Tuning: {tuning.scenario.name}",
        description=tuning.scenario.description,
        verdict=[tuning.headline],
        findings=list(tuning.findings()),
        tables=tuning.tables(),
        figures=figures,
    )
