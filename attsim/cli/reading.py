"""Reading a trajectory that is named on the command line, and the flags that say how."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from attsim.cli.options import assignments
from attsim.cli.terminal import note

if TYPE_CHECKING:
    from attsim.trajectory import Trajectory

Reading = Mapping[str, Any]  # keywords for `read_trajectory`


def _flag(kind: Any, name: str, metavar: str | None, help: str) -> Any:
    return Annotated[kind, Option(name, metavar=metavar, help=help)]


_FLAGS = {
    "columns": _flag(
        list[str] | None,
        "--column",
        "NAME=SOURCE",
        "Where a table keeps NAME (t qw qx qy qz wx wy wz): a header, or a column number from 1. "
        "Repeatable.",
    ),
    "units": _flag(
        list[str] | None,
        "--unit",
        "KIND=UNIT",
        'A unit that a table does not state, such as t=ns or "rate=0.001 deg/s". Repeatable.',
    ),
    "inverse": _flag(
        bool, "--inverse", None, "The file's attitude is world to body, not body to world."
    ),
    "start": _flag(
        str | None, "--start", "X", "Read from here: seconds from the first row, or a date."
    ),
    "stop": _flag(str | None, "--stop", "X", "Read up to here, in the same terms."),
    "drop_bad_rows": _flag(
        bool, "--drop-bad-rows", None, "Leave out rows that would be refused, and count them."
    ),
    "interval": _flag(
        str | None,
        "--interval",
        "X",
        'Rows are this far apart, whatever the columns say: 0.02, 1/120 or "50 Hz".',
    ),
    "topic": _flag(str | None, "--topic", "NAME", "The topic to read from a PX4 log or a ROS bag."),
    "kernel": _flag(
        list[Path] | None, "--kernel", "FILE", "A kernel that a SPICE CK needs. Repeatable."
    ),
    "object": _flag(
        str | None, "--object", "NAME", "The spacecraft, instrument or child frame, of several."
    ),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags in place of its keyword `reading`, which gets their values."""

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        reading = {name: given.pop(name) for name in _FLAGS}
        for name, flag in (("columns", "--column"), ("units", "--unit")):
            reading[name] = assignments(flag, reading[name])
        command(**given, reading=reading)

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [each for each in own.values() if each.name != "reading"]
    for name, annotation in _FLAGS.items():
        default = False if annotation.__origin__ is bool else None
        parameters.append(own["reading"].replace(name=name, annotation=annotation, default=default))
    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering


def read(path: Path, reading: Reading | None = None) -> Trajectory:
    """Read a file or a run's folder, and pass on what the reader has to say."""
    from attsim.formats import read_trajectory

    trajectory = read_trajectory(path, **(reading or {}))
    for text in trajectory.notes:
        note(f"note: {text}" if str(path) in text else f"note: {path}: {text}")
    return trajectory


def warn_if_unfinished(path: Path, trajectory: Trajectory) -> None:
    if (status := trajectory.summary.get("status", "ok")) != "ok":
        note(f"warning: {path} is from a run that did not finish: its status is {status}.")
