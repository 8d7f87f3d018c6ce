"""The report of a linear model."""

from pathlib import Path

from attsim.analysis.linear.result import Linear, margins_table, poles_table
from attsim.views.figures.linear import write_linear_figures
from attsim.views.report.pages import write_study_report


def write_linear_report(linear: Linear, path: Path) -> None:
    """Write the report, and its figures beside it."""
    shown = [
        ("Margins, with the loop opened at the commanded torque", *margins_table(linear)),
        ("Poles", *poles_table(linear)),
    ]
    write_study_report(
        path,
        title=f"Linear model: {linear.name}",
        description=linear.description,
        verdict=[linear.headline],
        findings=linear.findings,
        tables=[table for table in shown if table[2]],
        figures=write_linear_figures(linear, path.parent),
    )
