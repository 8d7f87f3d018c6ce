"""`attsim drift`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option
from typer.core import TyperCommand

from attsim.cli import status
from attsim.cli.options import NoPlots, Output, Overrides, quantity
from attsim.cli.run_summary import print_moved
from attsim.cli.terminal import note, progress_bar, say, table

if TYPE_CHECKING:
    from attsim.analysis.drift.study import DriftStudy


_LISTS = ("--representations", "--renormalize", "--methods", "--steps")


class ListsCommand(TyperCommand):
    """Takes `--steps 0.1 0.05` for `--steps 0.1,0.05`. A file's name ends the list."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words: list[str] = []
        for word in args:
            in_list = len(words) > 1 and words[-2] in _LISTS
            is_file = word.lower().endswith((".yaml", ".yml")) or Path(word).is_file()
            if in_list and not (word.startswith("-") or is_file):
                words[-1] += f",{word}"
            else:
                words.append(word)
        return super().parse_args(ctx, words)


def _list_option(name: str, help: str) -> Any:
    return Option(name, metavar="LIST", help=help)


def drift_command(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="A YAML file.")],
    output: Output = None,
    overrides: Overrides = None,
    no_plots: NoPlots = False,
    representations: Annotated[
        list[str] | None,
        _list_option(
            "--representations",
            "Of quaternion, matrix, two_columns, rotation_vector, mrp, gibbs, euler_angles and "
            "axis_angle; or all.  [default: quaternion,matrix]",
        ),
    ] = None,
    renormalize: Annotated[
        list[str] | None,
        _list_option(
            "--renormalize",
            "Of none, project, first_order, gram_schmidt and feedback; or all.  "
            "[default: none,project]",
        ),
    ] = None,
    methods: Annotated[
        list[str] | None,
        _list_option(
            "--methods",
            "Any values of integrator.method but auto; or all.  "
            "[default: the scenario's fixed-step method, or rk4]",
        ),
    ] = None,
    steps: Annotated[
        list[str] | None,
        _list_option(
            "--steps",
            "Step sizes, in seconds or with a unit. Two or more give fitted orders.  "
            "[default: the scenario's step, or its sample interval]",
        ),
    ] = None,
    tolerance: Annotated[
        str | None,
        Option(
            "--tolerance",
            "--attitude-tol",
            metavar="ANGLE",
            help="The attitude error to meet, in rad or with a unit.  "
            "[default: that of the scenario's reference, or 1e-6]",
        ),
    ] = None,
) -> None:
    """Compare representations, renormalizations, methods and steps.

    Each combination is integrated and measured against a converged solution. A LIST is separated
    by commas or spaces.

    \b
    Examples:
      attsim drift tumble.yaml
      attsim drift tumble.yaml --representations all --renormalize none
      attsim drift tumble.yaml --methods rk4,gauss4,splitting4 --steps 0.2,0.1,0.05
      attsim drift coning.yaml --steps 20ms,10ms,5ms --tolerance "1 arcsec"
    """
    from attsim.analysis.drift.study import drift
    from attsim.results.drift import write_study
    from attsim.results.folder import default_folder, staging
    from attsim.scenario import load

    texts = [text for given in steps or () for text in given.split(",") if text.strip()]
    sizes = [quantity("--steps", text, "time") or 0.0 for text in texts]
    goal = quantity("--tolerance", tolerance, "angle")
    loaded = load(scenario, overrides or ())
    folder = output or default_folder(loaded.name)
    for text in loaded.notes:
        note(f"note: {text}")
    with staging(folder) as stage:
        with progress_bar(loaded.name) as update:
            study = drift(
                loaded,
                representations=representations or None,
                renormalize=renormalize or None,
                methods=methods or None,
                steps=sizes if steps else None,
                tolerance=goal,
                progress=update,
            )
        _print(study)
        written = write_study(study, loaded, stage, folder, plots=not no_plots)
    print_moved(written)
    note(f"Wrote {', '.join(written.summary['files'])} in {written.folder}")
    if study.status == "failed":
        raise Exit(status.RUN_FAILED)


def _print(study: DriftStudy) -> None:
    from attsim.analysis.drift.tables import order_table, run_table

    say(
        f"{study.name}: largest errors over {study.duration:g} s, against a solution good to "
        f"about {study.reference_error:.1g} rad"
    )
    for header, rows in run_table(study), order_table(study):
        if rows:
            say()
            table(header, rows)
    say()
    # One reason for each way of stopping is enough here. The files have them all.
    reasons = {
        run.representation if run.status == "singular" else run.method: run.message
        for run in reversed(study.runs)
        if run.message
    }
    for subject, message in reversed(reasons.items()):
        note(f"{subject}: {message}")
    for text in study.notes:
        note(text)
    say(study.finding)
