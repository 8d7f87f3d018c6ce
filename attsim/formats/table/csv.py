"""CSV. attsim writes one plain header line and rows of numbers, and reads any text table."""

from __future__ import annotations

import csv
import io

import numpy as np

from attsim.formats.input_file import InputFile
from attsim.formats.metadata import labels_of, tag
from attsim.formats.numbers import format_rows
from attsim.formats.table.text import TextTable
from attsim.formats.writing import Writer, named_columns
from attsim.trajectory import Trajectory


def open_table(source: InputFile) -> TextTable:
    return TextTable(source)


class CsvWriter(Writer):
    """A last column numbers the segments, and its name carries the epoch and the frames.

    A comment line would trip pandas and `csv.DictReader`, and a second file would get lost.
    """

    def begin(self, first: Trajectory) -> None:
        names = list(named_columns(first))
        labels = labels_of(first, segments=False)
        if first.epoch_ns is None:
            labels.pop("time_system", None)
        self._has_segments = bool(labels or first.segment_starts)
        if self._has_segments:
            names.append(tag("segment", labels) if labels else "segment")
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(names)
        self.stream.write(header.getvalue().encode())

    def add(self, part: Trajectory) -> None:
        columns = list(named_columns(part).values())
        if self._has_segments:
            columns.append(np.full(len(part), self.segment))
        self.stream.write(format_rows(np.column_stack(columns)))
