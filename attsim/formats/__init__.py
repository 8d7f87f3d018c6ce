"""Reading and writing trajectories, and reading tables of torques and rates."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from attsim.errors import InputError
from attsim.files import atomic_write, open_bytes
from attsim.formats import run_folder
from attsim.formats.input_file import Source
from attsim.formats.registry import WRITABLE, format_for, format_of
from attsim.formats.row_checks import noted
from attsim.formats.table.columns import COLUMN_NAMES, UNIT_NAMES, Hints
from attsim.formats.table.to_motion import VectorTable, trajectory_from_table, vectors_from_table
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


def read_trajectory(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    inverse: bool = False,
) -> Trajectory:
    """Read a run's folder, or a file in any readable format, which is told by its content.

    For a table that does not explain itself, `columns` maps names such as `t`, `qw` and `wx` to a
    header or a number from 1, and `units` gives those of `t`, `rate` and `angle`. `inverse` says
    that the file's attitude is world to body. What was assumed or dropped is in `.notes`.
    """
    hints = Hints.checked(columns, units)
    with _opened(path) as source:
        entry = format_of(source)
        if entry.open_table:
            trajectory = trajectory_from_table(entry.open_table(source, hints), hints)
        else:
            assert entry.read
            trajectory = entry.read(source)
            if hints.columns or hints.units:
                trajectory = noted(trajectory, "ignored --column and --unit: this is not a table")
    if inverse and trajectory.q is not None:
        trajectory = replace(trajectory, q=conjugate(trajectory.q))
    return run_folder.with_summary(trajectory, source.path)


def read_vectors(
    path: str | os.PathLike[str],
    kind: str,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
) -> VectorTable:
    """Read a table of `torque` (tx ty tz), `rate` (wx wy wz) or angle `increment` (dx dy dz)."""
    if kind == "increment":  # a gyro log's hints may speak of rates whichever it holds
        units = {"increment" if key == "rate" else key: unit for key, unit in (units or {}).items()}
    hints = Hints.checked(columns, units)
    with _opened(path) as source:
        entry = format_of(source)
        if entry.open_table:
            return vectors_from_table(entry.open_table(source, hints), kind, hints)
        assert entry.read
        trajectory = entry.read(source)
    if kind != "rate" or trajectory.w is None:
        raise InputError(f"{path}: this file has no {kind}s")
    return VectorTable(trajectory.t, trajectory.w, trajectory.epoch_ns, trajectory.notes)


def write_trajectory(
    trajectory: Trajectory, path: str | os.PathLike[str], format: str | None = None
) -> None:
    """Write a file whole or not at all, in the format named or else that of its extension."""
    with open_writer(path, format) as writer:
        writer.write(trajectory)


@contextmanager
def open_writer(path: str | os.PathLike[str], format: str | None = None) -> Iterator[Writer]:
    """Write a trajectory block by block, in flat memory. The file appears when the block ends."""
    entry = format_for(Path(path), format)
    with atomic_write(path) as temporary, ExitStack() as resources:
        writer = entry.writer(temporary, resources)
        yield writer
        writer.close()


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[Source]:
    file = run_folder.trajectory_file(Path(path)) if os.path.isdir(path) else Path(path)  # noqa: PTH112
    try:
        # Overflow from a wild value is caught by the checks, with its line.
        with open_bytes(file) as stream, np.errstate(all="ignore"):
            yield Source(file, stream)
    except MemoryError:
        raise InputError(f"{file}: the file is too large for the memory that is free") from None
