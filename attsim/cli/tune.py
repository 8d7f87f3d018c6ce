"""`attsim tune`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from attsim.cli import status
from attsim.cli.options import NoPlots, Overrides, folder_option
from attsim.cli.run_summary import print_findings, print_moved
from attsim.cli.terminal import note, progress_bar, say, table


def tune_command(
    scenario: Annotated[
        Path, Argument(metavar="SCENARIO", help="A YAML file with `metrics` and a `tune` section.")
    ],
    output: Annotated[Path | None, folder_option("outputs/NAME-tune")] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Threads to use.  [default: one for each core]")
    ] = None,
    overrides: Overrides = None,
    no_plots: NoPlots = False,
) -> None:
    """Find the values that make a metric best, within every metric's limit.

    The exit status is 3 if no point meets the limits. The best attempt is kept then, and after
    Ctrl-C.

    \b
    Examples:
      attsim tune gains.yaml
      attsim tune gains.yaml --set tune.seed=1
      attsim run outputs/gains-tune/tuned.yaml
    """
    from attsim.analysis.tune.tuning import Tuner
    from attsim.results.adjusted import refuse_to_replace_a_base
    from attsim.results.folder import default_folder, staging
    from attsim.results.tune import TUNED, write_tuning
    from attsim.scenario import load

    loaded = load(scenario, overrides or ())
    folder = output or default_folder(f"{loaded.name}-tune")
    refuse_to_replace_a_base(loaded, folder / TUNED)
    tuner, interrupt = Tuner(loaded, workers), None
    with staging(folder) as stage:
        try:
            with progress_bar(loaded.name) as update:
                tuner.run(update)
        except KeyboardInterrupt as stop:
            if not tuner.has_attempt:
                raise
            interrupt = stop
        result = tuner.result()
        say(result.headline)
        print_findings(result.findings())
        if result.status != "failed":
            for _, header, rows in result.tables():
                say()
                table(header, rows)
        plots = not (no_plots or interrupt or result.status == "failed")
        written = write_tuning(result, loaded, stage, folder, plots=plots)
    print_moved(written)
    note(f"Wrote {', '.join(written.summary['files'])} in {written.folder}")
    if interrupt:
        raise interrupt
    if result.status == "infeasible":
        note(f"error: {result.why_infeasible}")
    if result.status != "ok":
        raise Exit(status.RUN_FAILED)
