"""The report of an ensemble."""

from pathlib import Path

from attsim.ensemble import EnsembleResult
from attsim.findings import stored_in
from attsim.views.data import ensemble_text
from attsim.views.figures.ensemble import write_ensemble_figures
from attsim.views.report.pages import write_study_report


def write_ensemble_report(result: EnsembleResult, path: Path) -> None:
    """Write the report, and its figures beside it."""
    write_study_report(
        path,
        title=result.scenario.name,
        description=result.scenario.description,
        verdict=[ensemble_text.headline(result.summary)],
        findings=stored_in(result.summary),
        tables=[*ensemble_text.leading_tables(result), *ensemble_text.further_tables(result)],
        figures=write_ensemble_figures(result, path.parent),
    )
