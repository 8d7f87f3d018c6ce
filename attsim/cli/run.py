"""`attsim run`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Exit, Option

from attsim.cli import status
from attsim.cli.options import NoPlots, Output, Overrides
from attsim.cli.run_summary import RunPrinter
from attsim.cli.terminal import note, progress_bar
from attsim.errors import InputError

if TYPE_CHECKING:
    from attsim.results.drawing import Workers
    from attsim.scenario import Scenario

# Setting a key under one of these leaves the true motion as it is.
_SAME_MOTION = (
    *("name", "description", "version", "integrator", "output", "reference", "ensemble"),
    *("time.sample", "time.duration"),
)


def run_command(
    context: Context,
    scenarios: Annotated[list[Path], Argument(metavar="SCENARIO...", help="YAML files.")],
    output: Output = None,
    overrides: Overrides = None,
    no_plots: NoPlots = False,
    format: Annotated[
        str,
        Option(
            "--format",
            metavar="FORMAT",
            help="Of the trajectory: csv, npz, parquet, aem, aem-xml, stk or tum.",
        ),
    ] = "csv",
    columns: Annotated[
        str | None,
        Option(metavar="NAMES", help="More columns: euler, matrix, torques, or formulas' names."),
    ] = None,
) -> None:
    """Simulate, and write the trajectory, plots and report.

    With several scenarios, each gets DIR/NAME.

    \b
    Examples:
      attsim run tumble.yaml
      attsim run tumble.yaml --set time.duration="10 min" -o outputs/long
      attsim run tumble.yaml --set integrator.method=rk4 --set integrator.step=0.01
      attsim run a.yaml b.yaml --no-plots --format npz --columns euler,matrix
    """
    from attsim.results.drawing import started_workers

    changes = [*(overrides or ()), *([f"output.columns=[{columns}]"] if columns else ())]
    may_fork = bool(context.obj and context.obj["may_fork"])
    with started_workers(may_fork and not no_plots) as workers:
        _run_all(scenarios, changes, output, format.lower(), not no_plots, workers)


def _run_all(
    files: list[Path],
    changes: list[str],
    output: Path | None,
    format: str,
    plots: bool,
    workers: Workers | None,
) -> None:
    from attsim.cli.scenarios import load_all
    from attsim.results.run import write_run

    loaded = load_all(files, changes)
    failed = False
    for given, folder in zip(loaded, _folders(loaded, output), strict=True):
        scenario, warnings = _with_fitting_reference(given, changes)
        printer = RunPrinter()
        written = write_run(
            scenario,
            folder,
            format=format,
            plots=plots,
            warnings=warnings,
            bar=progress_bar,
            tell=printer.verdict,
            workers=workers,
        )
        printer.files(written)
        if written.folder != folder and (folder / "summary.json").exists():
            note(f"The earlier result in {folder} is unchanged.")
        if written.fault is not None:
            raise written.fault
        if scenario.ensemble is not None:
            note("This is the nominal case. `attsim ensemble` runs the members.")
        failed |= written.summary["status"] != "ok"
    if failed:
        raise Exit(status.RUN_FAILED)


def _folders(scenarios: Sequence[Scenario], output: Path | None) -> list[Path]:
    from attsim.results.folder import default_folder

    if output is not None and len(scenarios) == 1:
        return [output]
    folders = [default_folder(scenario.name) for scenario in scenarios]
    taken: dict[str, Scenario] = {}
    for scenario, folder in zip(scenarios, folders, strict=True):
        if (first := taken.setdefault(folder.name.casefold(), scenario)) is not scenario:
            raise InputError(
                f"{first.path} and {scenario.path} would share the folder {folder.name}. "
                "Give one of them another `name`"
            )
    return folders if output is None else [output / folder.name for folder in folders]


def _with_fitting_reference(
    scenario: Scenario, changes: Sequence[str]
) -> tuple[Scenario, list[str]]:
    """A reference is the answer to the scenario as written, which `--set` may have changed."""
    keys = [change.partition("=")[0].strip() for change in changes]
    if scenario.reference is None or {"reference", "reference.file"} & set(keys):
        return scenario, []
    for key in keys:
        if not any(key == same or key.startswith(f"{same}.") for same in _SAME_MOTION):
            warning = f"The reference was not checked, since --set {key} changes the problem."
            return replace(scenario, reference=None), [warning]
    if "time.duration" in keys:
        return replace(scenario, reference=replace(scenario.reference, overlap=True)), []
    return scenario, []
