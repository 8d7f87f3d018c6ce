"""NumPy's NPZ: arrays `t`, `q` and `w`, and one for each further column. Never a pickle."""

from __future__ import annotations

import io
import math
import statistics
import zipfile
from typing import IO

import numpy as np
from numpy.lib import format as npy

from attsim.errors import InputError
from attsim.formats.column_groups import GROUPS
from attsim.formats.input_file import InputFile
from attsim.formats.messages import damaged, shown
from attsim.formats.table.arrays import (
    METADATA,
    ArrayTable,
    check_unpacked_size,
    metadata_text,
)
from attsim.formats.writing import Writer, drain
from attsim.trajectory import Trajectory

_OWN_ARRAYS = {("q", 4): GROUPS["quaternion"], ("w", 3): GROUPS["rate"]}


def recognizes(source: InputFile) -> bool:
    return source.magic.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def open_table(source: InputFile) -> ArrayTable:
    try:
        arrays = _read_arrays(source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile and NumPy raise a dozen kinds for a damaged archive
        raise damaged(source.path, "NPZ", error) from None
    metadata = arrays.pop(METADATA, None)
    columns = _columns(arrays, source)
    table = ArrayTable(source, columns, None if metadata is None else str(metadata))
    if (
        metadata is None
        and "q" in arrays
        and "qw" in columns
        and not source.options.maps("quaternion")
    ):
        source.notes.append("read q as attsim writes it, with its scalar part first")
    return table


def _read_arrays(source: InputFile) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(source.stream) as archive:
        if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
            raise InputError(f"{source.path}: this is a workbook or a document; save it as CSV")
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError(f"{source.path}: this archive holds no NumPy arrays; unpack it first")
        check_unpacked_size(source.path, sum(member.file_size for member in members), len(members))
        return {
            member.filename.removesuffix(".npy"): _read_array(archive, member, source)
            for member in members
        }


def _read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: InputFile) -> np.ndarray:
    with archive.open(member) as stream:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(
                f"{source.path}: {shown(member.filename)} is a pickle, which is never loaded; "
                "save arrays of numbers"
            )
        if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
            raise ValueError(f"{shown(member.filename)} is shorter than its shape says")
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _columns(arrays: dict[str, np.ndarray], source: InputFile) -> dict[str, np.ndarray]:
    """Each array that has an entry for every time, taken apart into columns."""
    arrays = {name: array for name, array in arrays.items() if array.ndim}
    lengths = [len(array) for array in arrays.values()]
    rows = len(arrays["t"]) if "t" in arrays else statistics.mode(lengths or [0])
    columns: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        if not rows or array.shape[:1] != (rows,):
            if rows and name in ("q", "w"):
                raise InputError(f"{source.path}: {name} has shape {array.shape}, for {rows} times")
            continue
        width = array.size // rows
        check_unpacked_size(source.path, rows * (len(columns) + width) * 8, len(columns) + width)
        parts = ["".join(f"[{i}]" for i in index) for index in np.ndindex(array.shape[1:])]
        names = _OWN_ARRAYS.get((name, width)) or [name + part * (width > 1) for part in parts]
        columns |= dict(zip(names, array.reshape(rows, width).T, strict=True))
    return columns


class NpzWriter(Writer):
    """An array's header holds its length, so each array waits in a spool until the end."""

    def begin(self, first: Trajectory) -> None:
        self._metadata = metadata_text(first)
        self._spools: dict[str, tuple[IO[bytes], tuple[int, ...]]] = {
            name: (self.spool(), array.shape[1:]) for name, array in _arrays(first).items()
        }

    def add(self, part: Trajectory) -> None:
        for name, array in _arrays(part).items():
            self._spools[name][0].write(array.astype("<f8").tobytes())

    def finish(self) -> None:
        with zipfile.ZipFile(self.stream, "w") as archive:
            for name, (spool, shape) in self._spools.items():
                spool.truncate(self.rows * math.prod(shape) * 8)  # Ctrl-C may have cut `add` short
                header = {"descr": "<f8", "fortran_order": False, "shape": (self.rows, *shape)}
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    npy.write_array_header_1_0(member, header)
                    drain(spool, member)
            metadata = io.BytesIO()
            np.save(metadata, np.array(self._metadata))
            archive.writestr(zipfile.ZipInfo(f"{METADATA}.npy"), metadata.getvalue())


def _arrays(trajectory: Trajectory) -> dict[str, np.ndarray]:
    arrays = {"t": trajectory.t, "q": trajectory.q, "w": trajectory.w, **trajectory.columns}
    return {name: array for name, array in arrays.items() if array is not None}
