"""The formats. To add one, write its module and give it an entry here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from attsim.errors import InputError
from attsim.formats import stk
from attsim.formats.aem import kvn, xml
from attsim.formats.input_file import Source
from attsim.formats.table import csv, npz, parquet, tum
from attsim.formats.table.columns import Hints
from attsim.formats.table.text import Table
from attsim.formats.writing import Writer
from attsim.trajectory import Trajectory


@dataclass(frozen=True)
class Format:
    """A format either holds a table, which hints can explain, or reads itself."""

    extensions: tuple[str, ...]
    writer: type[Writer]
    recognizes: Callable[[Source], bool] | None = None
    open_table: Callable[[Source, Hints], Table] | None = None
    read: Callable[[Source], Trajectory] | None = None


# The binary formats are asked first, since the others look at the file as text.
FORMATS = {
    "csv": Format((".csv",), csv.CsvWriter, open_table=csv.open_table),
    "npz": Format((".npz",), npz.NpzWriter, npz.recognizes, npz.open_table),
    "parquet": Format(
        (".parquet", ".pq"), parquet.ParquetWriter, parquet.recognizes, parquet.open_table
    ),
    "aem-xml": Format((".xml",), xml.XmlWriter, xml.recognizes, read=xml.read),
    "aem": Format((".aem", ".kvn"), kvn.KvnWriter, kvn.recognizes, read=kvn.read),
    "stk": Format((".a",), stk.StkWriter, stk.recognizes, read=stk.read),
    "tum": Format((".tum",), tum.TumWriter),
}
WRITABLE = {name: entry.extensions[0] for name, entry in FORMATS.items()}

_FOREIGN = {
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook; save it as CSV",
    b"ULog": "is a PX4 log; export it with ulog2csv, and use the vehicle_attitude file",
    b"MATLAB 5.0 MAT": "is a MATLAB file; save a table from it with writetable",
    b"MATLAB 7.3 MAT": "is a MATLAB file; save a table from it with writetable",
    b"\x89HDF": "is an HDF5 file; export a table from it as CSV",
    b"\x93NUMPY": "is a single NumPy array; save t, q and w with numpy.savez",
    b"version https://git-lfs": "is a Git LFS pointer; fetch the file with git lfs pull",
}


def format_of(source: Source) -> Format:
    """By content alone. Text that is no other format is a table."""
    for magic, advice in _FOREIGN.items():
        if source.magic.startswith(magic):
            raise InputError(f"{source.path}: this {advice}")
    known = (entry for entry in FORMATS.values() if entry.recognizes and entry.recognizes(source))
    return next(known, FORMATS["csv"])


def format_for(path: Path, name: str | None) -> Format:
    """The format to write: the one named, or else the one that the extension implies."""
    wanted = path.suffix.lower() if name is None else name.lower().replace("_", "-")
    for own, entry in FORMATS.items():
        if wanted == own or "." + wanted.removeprefix(".") in entry.extensions:
            return entry
    if name is not None:
        raise InputError(f"{name!r} is not a format to write; use {', '.join(FORMATS)}")
    raise InputError(
        f"{path}: the extension names no format; use {', '.join(WRITABLE.values())}, "
        f"or pass --to with one of {', '.join(FORMATS)}"
    )
