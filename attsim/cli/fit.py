"""`attsim fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from attsim.cli import status
from attsim.cli.options import NoPlots, Overrides, folder_option
from attsim.cli.run_summary import print_findings, print_moved
from attsim.cli.terminal import note, progress_bar, say, table


def fit_command(
    scenario: Annotated[
        Path, Argument(metavar="SCENARIO", help="A YAML file whose `reference` is the log.")
    ],
    free: Annotated[
        list[str] | None,
        Option(
            "--free",
            metavar="KEY",
            help="A key to adjust, by its dotted path. Repeatable.  [default: those of fit.free]",
        ),
    ] = None,
    output: Annotated[Path | None, folder_option("outputs/NAME-fit")] = None,
    overrides: Overrides = None,
    no_plots: NoPlots = False,
) -> None:
    """Adjust a scenario until its run matches measurements.

    Each value comes with its standard deviation. What the log cannot fix is named, and so are
    other solutions that fit about as well. Ctrl-C keeps the best fit so far.

    \b
    Examples:
      attsim fit toss.yaml --free body.inertia --free initial.rate
      attsim fit toss.yaml --set reference.start=6.6 --set reference.stop=7.3
      attsim run outputs/toss-fit/fitted.yaml
    """
    from attsim.analysis.fit import tables
    from attsim.analysis.fit.fitting import Fitter
    from attsim.results.adjusted import refuse_to_replace_a_base
    from attsim.results.fit import FITTED, write_fit
    from attsim.results.folder import default_folder, staging
    from attsim.scenario import load

    loaded = load(scenario, overrides or ())
    folder = output or default_folder(f"{loaded.name}-fit")
    refuse_to_replace_a_base(loaded, folder / FITTED)
    for text in loaded.notes:
        note(f"note: {text}")
    paths = [path for given in free or () for path in given.split(",")]
    fitter, interrupt = Fitter(loaded, paths or None), None
    with staging(folder) as stage:
        try:
            with progress_bar(loaded.name) as update:
                fitter.run(update)
        except KeyboardInterrupt as stop:
            interrupt = stop
        result = fitter.result()
        say(tables.headline(result))
        print_findings(tables.findings(result))
        say()
        table(*tables.values(result))
        if result.rivals:
            say(f"\n{tables.RIVALS}:")
            table(*tables.rivals(result))
        written = write_fit(result, loaded, stage, folder, plots=not (no_plots or interrupt))
    print_moved(written)
    note(f"Wrote {', '.join(written.summary['files'])} in {written.folder}")
    if interrupt:
        raise interrupt
    if result.status != "ok":
        note(f"error: {result.message}")
        raise Exit(status.RUN_FAILED)
