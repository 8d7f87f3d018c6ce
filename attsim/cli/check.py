"""`attsim check`."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from attsim.cli import status
from attsim.cli.terminal import note, progress_bar, say
from attsim.errors import InputError

_EXIT_STATUS = {
    "failed": status.COMPARISON_FAILED,
    "invalid": status.BAD_INPUT,
    "stopped": status.RUN_FAILED,
}


def check_command(
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Scenarios, or folders of them.")
    ],
    update: Annotated[
        bool, Option("--update", help="Replace each reference with the scenario's present result.")
    ] = False,
    junit: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the outcomes as JUnit XML.")
    ] = None,
) -> None:
    """Run scenarios against their references and the limits of their metrics.

    Each is evaluated at its reference's own times. One with neither is skipped.

    \b
    Examples:
      attsim check scenarios --junit outputs/junit.xml
      attsim check slew.yaml --update
    """
    from attsim.analysis.compare.regression import check_file, scenario_files

    files = scenario_files(paths)
    width = max(len(str(file)) for file in files)
    outcomes = []
    for file in files:
        with progress_bar(str(file)) as progress:
            outcomes.append(outcome := check_file(file, update, progress))
        word = outcome.status.upper() if outcome.status in _EXIT_STATUS else outcome.status
        say(f"{word:7}  {file!s:{width}}  {outcome.headline}")
        for line in outcome.details:
            (note if outcome.status in ("invalid", "stopped") else say)(f"{'':9}{line}")
    counts = Counter(outcome.status for outcome in outcomes)
    say(", ".join(f"{count} {word}" for word, count in counts.items()))
    if junit is not None:
        from attsim.analysis.compare.junit import write_junit

        write_junit(outcomes, junit)
    if set(counts) == {"skipped"}:
        advice = "Add `reference: {file: NAME.csv}` to a scenario"
        advice += "" if update else ", or a limit to one of its `metrics`"
        raise InputError(f"nothing was checked. {advice}")
    raise Exit(max(_EXIT_STATUS.get(word, status.SUCCESS) for word in counts))
