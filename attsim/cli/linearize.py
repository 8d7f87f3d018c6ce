"""`attsim linearize`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from attsim.cli.options import NoPlots, Overrides, folder_option
from attsim.cli.run_summary import print_findings, print_moved
from attsim.cli.terminal import note, say, table


def linearize_command(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="A YAML file.")],
    at: Annotated[
        str,
        Option("--at", metavar="T", help="The time of the run, in s or with a unit: '1 min'."),
    ] = "0",
    output: Annotated[Path | None, folder_option("outputs/NAME-linear")] = None,
    overrides: Overrides = None,
    no_plots: NoPlots = False,
) -> None:
    """Find the linear model, its poles and its stability margins.

    With a controller it is the sampled loop, with its hold, delay and memory.

    \b
    Examples:
      attsim linearize hold.yaml
      attsim linearize slew.yaml --at 60 --set control.delay=2
    """
    from attsim.analysis.linear.linearizing import linear_model
    from attsim.analysis.linear.result import margins_table, poles_table
    from attsim.results.folder import default_folder
    from attsim.results.linear import write_linear
    from attsim.scenario import load

    loaded = load(scenario, overrides or ())
    for text in loaded.notes:
        note(f"note: {text}")
    linear = linear_model(loaded, at)
    folder = output or default_folder(f"{loaded.name}-linear")
    written = write_linear(linear, loaded, folder, plots=not no_plots)
    say(linear.headline)
    print_findings(linear.findings)
    for header, rows in margins_table(linear), poles_table(linear):
        if rows:
            say()
            table(header, rows)
    print_moved(written)
    note(f"Wrote {', '.join(written.summary['files'])} in {written.folder}")
