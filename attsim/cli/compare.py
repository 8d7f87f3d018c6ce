"""`attsim compare`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from attsim.cli import status
from attsim.cli.options import quantity
from attsim.cli.reading import Reading, with_reading_flags
from attsim.cli.terminal import note, say, table
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.analysis.compare.wording import Figures


@with_reading_flags
def compare_command(
    result: Annotated[
        Path, Argument(metavar="RESULT", help="A trajectory file or a run's folder.")
    ],
    reference: Annotated[Path, Argument(metavar="REFERENCE", help="What it should match.")],
    attitude_tol: Annotated[
        str | None, Option(metavar="X", help='Radians, or as in "0.1 deg".  [default: 1e-6]')
    ] = None,
    rate_tol: Annotated[
        str | None, Option(metavar="X", help='Rad/s, or as in "0.1 deg/s".  [default: 1e-6]')
    ] = None,
    overlap: Annotated[
        bool, Option("--overlap", help="Pass even if the result covers only part of the reference.")
    ] = False,
    time_offset: Annotated[
        str | None,
        Option(
            metavar="X",
            help="Seconds to add to the reference's times, instead of aligning by epoch or by "
            "first row.",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the outcome as JSON.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Plot error against time: .png, .svg or .pdf.")
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Compare a trajectory with a reference; say why they differ.

    The flags from --column on describe the reference. The exit status is 1 if it fails.

    \b
    Examples:
      attsim compare outputs/tumble references/tumble.csv --attitude-tol 1e-9
      attsim compare outputs/slew flight.aem --attitude-tol "0.1 deg" --overlap --plot error.png
      attsim compare outputs/spin rig.csv --column t=1 --unit t=ms --unit rate=deg/s
    """
    from attsim.analysis.compare.comparison import compare
    from attsim.results.folder import json_text

    tolerances = (
        quantity("--attitude-tol", attitude_tol, "angle"),
        quantity("--rate-tol", rate_tol, "rate"),
    )
    offset = quantity("--time-offset", time_offset, "time")
    comparison = compare(
        result,
        reference,
        attitude_tol=tolerances[0],
        rate_tol=tolerances[1],
        overlap=overlap,
        time_offset=offset,
        **reading,
    )
    for warning in comparison.warnings:
        is_from_reader = warning.startswith((f"{result}: ", f"{reference}: "))
        note(f"{'note' if is_from_reader else 'warning'}: {warning}")
    if as_json:
        say(json_text(comparison.to_dict()))
    else:
        _print(comparison.to_dict())
    if plot is not None and not comparison.samples:
        note(f"{plot} was not written: there is nothing to plot.")
    elif plot is not None:
        from attsim.views.figures.run import write_comparison_figure

        note(f"Wrote {write_comparison_figure(comparison, plot)}")
    if not comparison.passed:
        raise Exit(status.COMPARISON_FAILED)


def _print(figures: Figures) -> None:
    from attsim.analysis.compare.wording import failure_lines, method_lines

    verdict = "PASSED" if figures["passed"] else "FAILED"
    say(f"{verdict}: {counted(figures['samples'], 'sample')} compared")
    rows = [
        [
            f"  {name} ({unit})",
            f"{figures[f'max_{name}_error']:.3e}",
            f"{figures[f'max_{name}_error_time']:.9g}",
            f"{figures[f'rms_{name}_error']:.3e}",
            f"{figures[f'{name}_tol']:.3g}",
        ]
        for name, unit in (("attitude", "rad"), ("rate", "rad/s"))
        if figures[f"rms_{name}_error"] is not None
    ]
    if rows:
        table(["  error", "largest", "at t (s)", "rms", "tolerance"], rows)
    for line in (*method_lines(figures), *failure_lines(figures)):
        say(line)
    if figures["uncovered_samples"] and figures["samples"] and _only_rows_missing(figures):
        say("With --overlap, only the times that both cover are compared.")


def _only_rows_missing(figures: Figures) -> bool:
    errors = [
        (figures[f"max_{name}_error"], figures[f"{name}_tol"]) for name in ("attitude", "rate")
    ]
    return not figures["passed"] and all((error or 0) <= limit for error, limit in errors)
