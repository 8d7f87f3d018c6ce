"""The report of a drift study."""

from pathlib import Path

from attsim.analysis.drift.study import DriftStudy
from attsim.analysis.drift.tables import order_table, run_table, stop_table
from attsim.findings import Finding, remarks
from attsim.views.figures.drift import write_drift_figures
from attsim.views.report.pages import write_study_report


def write_drift_views(study: DriftStudy, folder: Path, page: str) -> None:
    """Write the report, and its figures beside it."""
    tables = [
        ("Largest errors of each run", *run_table(study)),
        ("Fitted order of the attitude error", *order_table(study)),
        ("Runs that stopped early", *stop_table(study)),
    ]
    *evidence, advice = study.finding.splitlines()
    trust = (
        f"Errors are the largest over {study.duration:g} s, from a converged solution that is "
        f"good to about {study.reference_error:.1g} rad."
    )
    write_study_report(
        folder / page,
        title=f"Drift study: {study.name}",
        description=study.description,
        verdict=[advice],
        findings=[
            *(Finding("info", "Evidence", sentence) for sentence in evidence),
            Finding("info", "Measured against", trust),
            *remarks((), study.notes),
        ],
        tables=[table for table in tables if table[2]],
        figures=write_drift_figures(study, folder),
    )
