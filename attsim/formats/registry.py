"""The formats. To add one, write its module and give it an entry here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from attsim.errors import InputError
from attsim.formats.aem import kvn, xml
from attsim.formats.input_file import InputFile
from attsim.formats.logs import ros, spice, ulog
from attsim.formats.options import ReadOptions
from attsim.formats.stk import reader as stk
from attsim.formats.stk.writer import StkWriter
from attsim.formats.table import csv, npz, parquet, spreadsheet, tum
from attsim.formats.table.base import Table
from attsim.formats.writing import Writer
from attsim.trajectory import Trajectory


@dataclass(frozen=True)
class Format:
    """A format either holds a table, which options can explain, or reads itself.

    `takes` names those of the options `topic`, `kernel` and `object` that it has a use for.
    """

    extensions: tuple[str, ...] = ()
    writer: type[Writer] | None = None
    recognizes: Callable[[InputFile], bool] | None = None
    open_table: Callable[[InputFile], Table] | None = None
    read: Callable[[InputFile], Trajectory] | None = None
    takes: tuple[str, ...] = ()

    def ignored(self, options: ReadOptions) -> list[str]:
        notes = [
            f"ignored the {name} that was given: this format has none"
            for name in ("topic", "kernel", "object")
            if getattr(options, name) and name not in self.takes
        ]
        if self.read and (options.columns or options.units):
            notes.append("ignored the columns and units that were given: this is not a table")
        return notes


# The binary formats are asked first, since the others look at the file as text.
FORMATS = {
    "csv": Format((".csv",), csv.CsvWriter, open_table=csv.open_table, takes=("topic",)),
    "spreadsheet": Format(
        recognizes=spreadsheet.recognizes, open_table=spreadsheet.open_table, takes=("topic",)
    ),
    "npz": Format((".npz",), npz.NpzWriter, npz.recognizes, npz.open_table),
    "parquet": Format(
        (".parquet", ".pq"), parquet.ParquetWriter, parquet.recognizes, parquet.open_table
    ),
    "ulog": Format(recognizes=ulog.recognizes, open_table=ulog.open_table, takes=("topic",)),
    "ros": Format(recognizes=ros.recognizes, open_table=ros.open_table, takes=("topic", "object")),
    "ck": Format(recognizes=spice.recognizes, read=spice.read, takes=("kernel", "object")),
    "aem-xml": Format((".xml",), xml.XmlWriter, xml.recognizes, read=xml.read, takes=("object",)),
    "aem": Format(
        (".aem", ".kvn"), kvn.KvnWriter, kvn.recognizes, read=kvn.read, takes=("object",)
    ),
    "stk": Format((".a",), StkWriter, stk.recognizes, read=stk.read),
    "tum": Format((".tum",), tum.TumWriter),
}
WRITABLE = {name: entry.extensions[0] for name, entry in FORMATS.items() if entry.writer}

_FOREIGN = {
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"\x28\xb5\x2f\xfd": "is compressed with zstd; unpack it first",
    b"\xd0\xcf\x11\xe0": "is an old or a locked Excel workbook; save it as XLSX or CSV",
    b"\xa3\x95\x80": "is an ArduPilot log; export its ATT or IMU messages as CSV",
    b"DAF/SPK": "is a SPICE SPK, which holds positions; attitudes are in a CK",
    b"DAFETF NAIF DAF": "is a SPICE transfer file; make it a binary kernel with NAIF's tobin",
    b"MATLAB 5.0 MAT": "is a MATLAB file; save a table from it with writetable",
    b"MATLAB 7.3 MAT": "is a MATLAB file; save a table from it with writetable",
    b"\x89HDF": "is an HDF5 file; export a table from it as CSV",
    b"\x93NUMPY": "is a single NumPy array; save t, q and w with numpy.savez",
    b"version https://git-lfs": "is a Git LFS pointer; fetch the file with git lfs pull",
}


def format_of(source: InputFile) -> Format:
    """By content alone. Text that is no other format is a table."""
    for magic, advice in _FOREIGN.items():
        if source.magic.startswith(magic):
            raise InputError(f"{source.path}: this {advice}")
    known = (entry for entry in FORMATS.values() if entry.recognizes and entry.recognizes(source))
    return next(known, FORMATS["csv"])


def writer_for(path: Path, name: str | None) -> type[Writer]:
    """That of the format named, or else of the one that the extension implies."""
    wanted = path.suffix.lower() if name is None else name.lower().replace("_", "-")
    for own, entry in FORMATS.items():
        if entry.writer and (wanted == own or "." + wanted.removeprefix(".") in entry.extensions):
            return entry.writer
    if name is not None:
        raise InputError(f"{name!r} is not a format to write; use {', '.join(WRITABLE)}")
    raise InputError(
        f"{path}: the extension names no format; use {', '.join(WRITABLE.values())}, "
        f"or pass --to with one of {', '.join(WRITABLE)}"
    )
