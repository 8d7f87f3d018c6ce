"""What the writers of all formats share."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import IO

import numpy as np

from attsim.errors import InputError
from attsim.formats.column_groups import GROUPS
from attsim.formats.time.dates import EXACT
from attsim.trajectory import Trajectory, keep_rows

SCALAR_LAST = [1, 2, 3, 0]
SCALAR_FIRST = [3, 0, 1, 2]
_PART_ROWS = 8192


class Writer:
    """Takes a trajectory in consecutive blocks, and holds only a part of one at a time.

    A format fills in `begin`, `add` and `finish`. Whatever it opens through `resources` is closed.
    """

    needs_attitude = False
    holds_rates = True

    def __init__(self, path: Path, resources: ExitStack) -> None:
        self.path, self.resources = path, resources
        self.stream = resources.enter_context(path.open("wb"))
        self.rows = 0
        self.segment = 0
        self.notes: list[str] = []  # warnings of what the format could not hold
        self._names: list[str] | None = None

    def write(self, block: Trajectory) -> None:
        """Append rows. The first block settles the columns, the epoch and the frames."""
        block = _as_arrays(block)
        names = list(named_columns(block))
        if self._names is None:
            if self.needs_attitude and block.q is None:
                raise InputError("this format needs attitudes, and there are only rates; use CSV")
            self._names = names
            self.begin(block)
        elif names != self._names:
            raise InputError("every block of a trajectory must have the same columns")
        for part in self._parts(block):
            self.add(part)
            self.rows += len(part)

    def close(self) -> None:
        if self._names is None:
            self.write(Trajectory(np.empty(0), np.empty((0, 4)), np.empty((0, 3))))
        self.finish()

    def _parts(self, block: Trajectory) -> Iterator[Trajectory]:
        """Short runs of rows that each lie in one segment."""
        plain = replace(block, segment_starts=())
        for index, (start, stop) in enumerate(pairwise((0, *block.segment_starts, len(block)))):
            self.segment += index > 0
            for row in range(start, stop, _PART_ROWS):
                yield keep_rows(plain, slice(row, min(row + _PART_ROWS, stop)))

    def begin(self, first: Trajectory) -> None:
        raise NotImplementedError

    def add(self, part: Trajectory) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """Write whatever follows the rows."""

    def spool(self) -> IO[bytes]:
        """A nameless file for rows that must follow a header which is not known yet."""
        folder = self.path.parent if self.path.is_file() else None  # /tmp may be memory
        return self.resources.enter_context(tempfile.TemporaryFile(dir=folder))


def drain(spool: IO[bytes], target: IO[bytes]) -> None:
    """Move a spool's contents to the target."""
    spool.seek(0)
    shutil.copyfileobj(spool, target, 2**20)
    spool.seek(0)
    spool.truncate()


def named_columns(trajectory: Trajectory) -> dict[str, np.ndarray]:
    """Every column, in the order of `trajectory.csv`."""
    columns = {"t": trajectory.t}
    for group, part in (("quaternion", trajectory.q), ("rate", trajectory.w)):
        if part is not None:
            columns |= dict(zip(GROUPS[group], part.T, strict=True))
    return columns | dict(trajectory.columns)


def exact_stamps(origin: Decimal, t: np.ndarray) -> list[Decimal]:
    """The sums in full, so that taking `origin` off again gives the same floats."""
    return [EXACT.add(origin, Decimal(repr(time))) for time in t.tolist()]


def _as_arrays(block: Trajectory) -> Trajectory:
    rows = np.size(block.t)

    def array(name: str, values: object, *shape: int) -> np.ndarray:
        result = np.asarray(values, dtype=float)
        if result.shape != (rows, *shape):
            raise InputError(f"{name} must have shape {(rows, *shape)}, not {result.shape}")
        return result

    taken = {"t", "q", "w", "segment", "attsim", *GROUPS["quaternion"], *GROUPS["rate"]}
    if clashes := taken.intersection(block.columns):
        raise InputError(f"a further column cannot be named {min(clashes)!r}")
    return replace(
        block,
        t=array("t", block.t),
        q=None if block.q is None else array("q", block.q, 4),
        w=None if block.w is None else array("w", block.w, 3),
        columns={name: array(name, values) for name, values in block.columns.items()},
    )


def ascii_word(text: str) -> str:
    """A user's name for something, made safe as a keyword's value in any text format."""
    return re.sub(r"[^A-Za-z0-9 _.+/()-]", "_", " ".join(text.split()))[:60]
