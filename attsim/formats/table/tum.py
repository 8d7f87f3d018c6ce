"""TUM: `timestamp tx ty tz qx qy qz qw`. It is read as a table, and has no place for rates."""

from __future__ import annotations

import numpy as np

from attsim.formats.metadata import labels_of, tag
from attsim.formats.numbers import format_rows
from attsim.formats.time import dates
from attsim.formats.writing import SCALAR_LAST, Writer, exact_stamps
from attsim.trajectory import Trajectory

_AFTER_A_LEAP = (
    "the stamps count a leap second so that none comes twice, and beyond it they are 1 s from "
    "Unix time; attsim reads them back rightly"
)


class TumWriter(Writer):
    needs_attitude = True
    holds_rates = False

    def begin(self, first: Trajectory) -> None:
        self._origin = dates.seconds(first.epoch_ns or 0)
        labels = labels_of(first) | ({} if first.epoch_ns is None else {"stamps": "unix"})
        if labels:
            self.stream.write(f"# {tag('attsim', labels)}\n".encode())
        self.stream.write(b"# timestamp tx ty tz qx qy qz qw\n")

    def add(self, part: Trajectory) -> None:
        assert part.q is not None
        poses = np.hstack([np.zeros((len(part), 3)), part.q[:, SCALAR_LAST]])
        rows = format_rows(poses, b" ").decode().splitlines()
        stamps = exact_stamps(self._origin, part.t)
        if stamps and part.epoch_ns is not None and _AFTER_A_LEAP not in self.notes:
            last_leap, next_leap = dates.leaps_around(self._origin, part.time_system)
            if stamps[0] < last_leap or stamps[-1] >= next_leap:
                self.notes.append(_AFTER_A_LEAP)
        lines = (f"{stamp:f} {row}\n" for stamp, row in zip(stamps, rows, strict=True))
        self.stream.write("".join(lines).encode())
