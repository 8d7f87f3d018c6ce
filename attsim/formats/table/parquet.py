"""Parquet, through the optional pyarrow. The columns are those of the CSV."""

from __future__ import annotations

from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import damaged, extra_module
from attsim.formats.table.arrays import (
    METADATA,
    ArrayTable,
    check_unpacked_size,
    metadata_text,
    unpacked_limit,
)
from attsim.formats.writing import Writer, named_columns
from attsim.trajectory import Trajectory

_GROUP_ROWS = 2**17


def recognizes(source: InputFile) -> bool:
    return source.magic.startswith(b"PAR1")


def _pyarrow() -> ModuleType:
    extra_module("pyarrow.parquet", "parquet", "Parquet")
    return extra_module("pyarrow", "parquet", "Parquet")


def open_table(source: InputFile) -> ArrayTable:
    arrow = _pyarrow()
    try:
        file = arrow.parquet.ParquetFile(
            source.stream, pre_buffer=False, page_checksum_verification=True
        )
        about = file.metadata
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        size = sum(
            max(group.total_byte_size, 8 * group.num_rows * about.num_columns) for group in groups
        )
        check_unpacked_size(source.path, size, about.num_columns)
        columns = _columns(file, source.path, size)
        metadata = (about.metadata or {}).get(METADATA.encode())
    except (InputError, MemoryError):
        raise
    except (arrow.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        raise damaged(source.path, "Parquet", error) from None
    return ArrayTable(source, columns, metadata and metadata.decode(errors="replace"))


def _columns(file: Any, path: Path, size: int) -> dict[str, np.ndarray]:
    """The columns of numbers, dates and text. `size` bounds any one cell, but not their sum."""
    types, columns, unpacked = _pyarrow().types, {}, size
    for field in file.schema_arrow:
        if types.is_primitive(field.type) or types.is_decimal(field.type):
            columns[field.name] = file.read([field.name], use_threads=False)[0].to_numpy()
        elif types.is_string(field.type) or types.is_large_string(field.type):
            rows = min(max(unpacked_limit(path) // (4 * size + 1), 1), _GROUP_ROWS)
            cells: list[str | None] = []
            for batch in file.iter_batches(rows, columns=[field.name], use_threads=False):
                unpacked += batch.nbytes
                check_unpacked_size(path, unpacked, len(columns))
                cells += map(_shortened, batch[0].to_pylist())
            columns[field.name] = np.array(cells, object)
    if any(len(column) != file.metadata.num_rows for column in columns.values()):
        raise ValueError("its columns differ in length")
    return columns


def _shortened(cell: str | None) -> str | None:
    """Long text is neither a time nor a number, so it need not be kept."""
    return f"{cell[:100]}..." if cell and len(cell) > 100 else cell


class ParquetWriter(Writer):
    def begin(self, first: Trajectory) -> None:
        self._arrow = arrow = _pyarrow()
        fields = [(name, arrow.float64()) for name in named_columns(first)]
        self._schema = arrow.schema(fields, metadata={METADATA: metadata_text(first)})
        self._file = self.resources.enter_context(
            arrow.parquet.ParquetWriter(
                self.stream, self._schema, use_dictionary=False, write_page_checksum=True
            )
        )
        self._batches: list = []

    def add(self, part: Trajectory) -> None:
        columns = [values.copy() for values in named_columns(part).values()]
        self._batches.append(self._arrow.record_batch(columns, schema=self._schema))
        if sum(map(len, self._batches)) >= _GROUP_ROWS:
            self.finish()

    def finish(self) -> None:
        batches, self._batches = self._batches, []
        if batches:
            self._file.write_table(self._arrow.Table.from_batches(batches))
