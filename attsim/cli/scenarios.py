"""The commands that run nothing: `attsim new`, `validate` and `schema`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from attsim.cli import status
from attsim.cli.options import Overrides
from attsim.cli.terminal import note, say, table
from attsim.errors import InputError

if TYPE_CHECKING:
    from attsim.scenario import Scenario


def new_command(
    example: Annotated[
        str | None, Argument(metavar="[EXAMPLE]", help="Leave it out to list them.")
    ] = None,
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="Where to put it.  [default: EXAMPLE.yaml]"),
    ] = None,
) -> None:
    """Copy an example scenario, or list the examples.

    The files that it refers to are copied too. Nothing is overwritten.

    \b
    Examples:
      attsim new
      attsim new wheel_slew -o studies/slew.yaml
    """
    import shlex

    from attsim.cli import examples

    if example is None:
        if output is not None:
            raise InputError(f"name the example to copy: {', '.join(examples.shipped())}")
        table((), examples.descriptions().items())
        note("\nCopy one with `attsim new NAME`.")
        return
    written = examples.copy(example, output)
    for path in written:
        say(f"Wrote {path}")
    note(f"Next: attsim run {shlex.quote(str(written[0]))}")


def validate_command(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Scenarios.")],
    overrides: Overrides = None,
) -> None:
    """Check scenario files without running them.

    \b
    Examples:
      attsim validate scenarios/*.yaml
      attsim validate tumble.yaml --set integrator.method=exact
    """
    from attsim.scenario.loading import load, mere_parts

    valid = True
    parts = mere_parts(files)
    for file in files:
        if file in parts:
            say(f"{file}: not a whole scenario; checked as a part of those that extend it")
            continue
        try:
            scenario = load(file, overrides or ())
        except InputError as error:
            note(f"error: {error}")
            valid = False
            continue
        say(f"{file}: ok")
        for text in scenario.notes:
            note(f"note: {text}")
        if scenario.reference and not scenario.reference.file.exists():
            note(
                f"warning: the reference {scenario.reference.file} does not exist; "
                "`attsim check --update` would write it"
            )
    if not valid:
        raise Exit(status.BAD_INPUT)


def schema_command() -> None:
    """Print the JSON Schema of scenarios, for editors.

    \b
    Example:
      attsim schema > attsim.schema.json
    and as the first line of a scenario:
      # yaml-language-server: $schema=attsim.schema.json
    """
    from attsim.results.folder import json_text
    from attsim.scenario import json_schema

    say(json_text(json_schema()))


def load_all(files: Sequence[Path], overrides: Sequence[str]) -> list[Scenario]:
    """Load every file before any is run, and report all their faults together."""
    from attsim.scenario import load

    scenarios, faults = [], []
    for file in files:
        try:
            scenarios.append(load(file, overrides))
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    return scenarios
