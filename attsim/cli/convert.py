"""`attsim convert`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from attsim.cli.reading import Reading, read, warn_if_unfinished, with_reading_flags
from attsim.cli.terminal import note, say
from attsim.errors import InputError


@with_reading_flags
def convert_command(
    source: Annotated[Path, Argument(metavar="IN", help="A trajectory file or a run's folder.")],
    target: Annotated[Path, Argument(metavar="OUT", help="The file to write.")],
    to: Annotated[
        str | None,
        Option(
            metavar="FORMAT",
            help="csv, npz, parquet, aem, aem-xml, stk or tum.  [default: by OUT's extension]",
        ),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Write a trajectory in another format.

    \b
    Examples:
      attsim convert outputs/tumble tumble.aem
      attsim convert groundtruth.txt truth.csv
      attsim convert rig.csv rig.txt --to tum --unit t=ms --inverse
      attsim convert flight.ulg hover.csv --start 60 --stop 90
    """
    from attsim.formats import open_writer
    from attsim.formats.registry import writer_for
    from attsim.results.contents import is_among

    if is_among(target, [source]):
        raise InputError(f"{target} is the file being read. Give the converted one another name")
    writer_for(target, to)  # a wrong name is refused before a long file is read
    trajectory = read(source, reading)
    warn_if_unfinished(source, trajectory)
    with open_writer(target, to) as writer:
        writer.write(trajectory)
    for text in writer.notes:
        note(f"warning: {target}: {text}")
    if trajectory.w is not None and not writer.holds_rates:
        note(f"note: {target} has no rates, since its format has no place for them")
    say(f"Wrote {len(trajectory):,} rows to {target}")
