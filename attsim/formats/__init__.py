"""Reading and writing trajectories, and reading tables of torques and rates."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.files import atomic_write, open_bytes
from attsim.formats import run_folder
from attsim.formats.consistency import consistency_notes
from attsim.formats.drop_advice import tried_before_offered
from attsim.formats.input_file import InputFile
from attsim.formats.logs import ros
from attsim.formats.options import (
    COLUMN_NAMES,
    UNIT_NAMES,
    PathLike,
    ReadOptions,
    checked_options,
)
from attsim.formats.registry import WRITABLE, format_of, writer_for
from attsim.formats.row_checks import noted
from attsim.formats.span import within_span
from attsim.formats.stillness import stillness_notes
from attsim.formats.table.to_motion import trajectory_from_table, vectors_from_table
from attsim.formats.time.doubts import clock_notes
from attsim.formats.writing import Writer
from attsim.rotations import conjugate
from attsim.trajectory import Trajectory

__all__ = [
    "COLUMN_NAMES",
    "UNIT_NAMES",
    "WRITABLE",
    "VectorTable",
    "open_writer",
    "read_trajectory",
    "read_vectors",
    "write_trajectory",
]


@dataclass(frozen=True)
class VectorTable:
    """`values` (n, 3) in SI, at `t` (n,) seconds from `epoch_ns` where there is one."""

    t: np.ndarray
    values: np.ndarray
    epoch_ns: int | None = None
    time_system: str | None = None
    notes: tuple[str, ...] = ()


def read_trajectory(
    path: PathLike,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    inverse: bool = False,
    start: float | str | None = None,
    stop: float | str | None = None,
    drop_bad_rows: bool = False,
    interval: float | str | None = None,
    topic: str | None = None,
    kernel: PathLike | Sequence[PathLike] | None = None,
    object: str | int | None = None,
) -> Trajectory:
    """Read a run's folder, or a file in any readable format, which is told by its content.

    The result has `t` (n,) in s, `q` (n, 4) scalar first and body to world, and `w` (n, 3) in rad/s
    and body axes. `q` or `w` is None if the file lacks it. What was assumed or dropped is in
    `.notes`.

    columns: for a table, maps names such as `t`, `qw` and `wx` to a header or a number from 1.
    units: those of `t`, `rate` and `angle`, each with a factor if the table holds raw counts.
    inverse: the file's attitude is world to body.
    start, stop: read only this span, in seconds from the first row or as dates.
    drop_bad_rows: leave out the rows that would be refused.
    interval: the rows are this far apart, whatever the columns say: 0.02, "1/120" or "50 Hz".
    topic: which topic of a PX4 log or a ROS bag to read.
    kernel: the clock and leap-second kernels that a SPICE CK needs.
    object: which spacecraft, instrument or child frame to read, where a file has several.

    >>> from pathlib import Path
    >>> _ = Path("gyro.csv").write_text("gx,gy,gz\\n0,0,500\\n0,0,250\\n0,0,0\\n")
    >>> log = read_trajectory("gyro.csv", interval="50 Hz", units={"rate": "0.001 rad/s"})
    >>> log.t.tolist(), log.w[:, 2].tolist()
    ([0.0, 0.02, 0.04], [0.5, 0.25, 0.0])
    """
    options = checked_options(
        columns=columns,
        units=units,
        start=start,
        stop=stop,
        drop_bad_rows=drop_bad_rows,
        interval=interval,
        topic=topic,
        kernel=kernel,
        object=object,
    )
    with _advice_tried(path, options), _opened(path, options) as source:
        trajectory, tick = _read(source)
        if inverse and trajectory.q is not None:
            trajectory = replace(trajectory, q=conjugate(trajectory.q))
        trajectory = run_folder.with_summary(trajectory, source.path)
        trajectory = within_span(trajectory, source)
        if trajectory.summary:  # a run's rates are its own, even where its attitude jumps
            return trajectory
        notes = consistency_notes(trajectory, tick) or stillness_notes(trajectory)
        return noted(trajectory, *clock_notes(trajectory), *notes)


def read_vectors(path: PathLike, kind: str, **keys: Any) -> VectorTable:
    """Read a table of `torque` (tx ty tz), `rate` (wx wy wz) or angle `increment` (dx dy dz).

    The keys are those of `read_trajectory`, but for `inverse`.
    """
    if kind == "increment":  # a gyro log's units may speak of rates whichever it holds
        units = (keys.get("units") or {}).items()
        keys["units"] = {"increment" if key == "rate" else key: unit for key, unit in units}
    options = replace(checked_options(**keys), rates_only=True)
    with _advice_tried(path, options, kind), _opened(path, options) as source:
        found = within_span(_read(source, kind)[0], source)
    if found.w is None:
        raise InputError(f"{path}: this file has no {kind}s")
    doubts = [] if kind == "torque" else clock_notes(found)  # A torque may be held for years.
    return VectorTable(found.t, found.w, found.epoch_ns, found.time_system, (*found.notes, *doubts))


def write_trajectory(trajectory: Trajectory, path: PathLike, format: str | None = None) -> None:
    """Write a file whole or not at all, in the format named or else that of its extension.

    The trajectory has `t` (n,) in s, and `q` (n, 4), `w` (n, 3) in rad/s or both. `format` is csv,
    npz, parquet, aem, aem-xml, stk or tum. A frame or a time system that the format cannot name
    gives a `UserWarning`.

    >>> turn = Trajectory(t=np.array([0.0, 2.0]), q=np.array([[1, 0, 0, 0], [0.6, 0, 0, 0.8]]))
    >>> write_trajectory(turn, "turn.a")
    >>> read_trajectory("turn.a").q[-1].tolist()
    [0.6, 0.0, 0.0, 0.8]
    """
    with open_writer(path, format) as writer:
        writer.write(trajectory)
    for note in writer.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)


@contextmanager
def open_writer(path: PathLike, format: str | None = None) -> Iterator[Writer]:
    """Write a trajectory block by block, in flat memory. The file appears when the block ends."""
    kind = writer_for(Path(path), format)
    with atomic_write(path) as temporary, ExitStack() as resources:
        writer = kind(temporary, resources)
        yield writer
        writer.close()


def _read(source: InputFile, vector: str | None = None) -> tuple[Trajectory, float | None]:
    """The rows, with any `vector` in the place of the rate, and the tick of a table's clock."""
    entry, tick = format_of(source), None
    if entry.open_table and vector:
        trajectory = vectors_from_table(entry.open_table(source), vector)
    elif entry.open_table:
        trajectory, tick = trajectory_from_table(entry.open_table(source))
    else:
        assert entry.read
        trajectory = entry.read(source)
        trajectory = trajectory if vector in (None, "rate") else replace(trajectory, w=None)
    return noted(trajectory, *source.notes, *entry.ignored(source.options)), tick


def _advice_tried(
    path: PathLike, options: ReadOptions, vector: str | None = None
) -> AbstractContextManager[None]:
    def count(options: ReadOptions) -> tuple[int, int]:
        with _opened(path, options) as source:
            whole = _read(source, vector)[0]
            t = within_span(whole, source).t
        bad = source.bad_rows
        if len(t) < len(whole):
            bad = [row for row in bad if row.latest >= t[0] and row.earliest <= t[-1]]
        return len(t), len(bad)

    can_be_read_again = os.path.isfile(path) or os.path.isdir(path)  # noqa: PTH112, PTH113
    return tried_before_offered(count if can_be_read_again else None, options)


@contextmanager
def _opened(path: PathLike, options: ReadOptions) -> Iterator[InputFile]:
    file = Path(path)
    if os.path.isdir(path):  # noqa: PTH112
        file = ros.index_of(file) or run_folder.trajectory_file(file)
    try:
        # Overflow from a wild value is caught by the checks, with its line.
        with open_bytes(file) as stream, np.errstate(all="ignore"):
            yield InputFile(file, stream, options)
    except MemoryError:
        raise InputError(f"{file}: the file is too large for the memory that is free") from None
