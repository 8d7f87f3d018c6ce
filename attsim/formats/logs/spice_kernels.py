"""Loading kernels into SPICE, whose state is global, and leaving that state as the caller had it.

SPICE's own `unload` will not do. After a text kernel it empties the pool and reads the remaining
files again, which loses every value that the caller has set or changed. And to load a file that the
caller has loaded already would change its priority.
"""

from __future__ import annotations

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType

from attsim.errors import InputError

_Pool = dict[str, list[float] | list[str]]
_META_NAMES = ("KERNELS_TO_LOAD", "PATH_SYMBOLS", "PATH_VALUES")
_NAME_LENGTH = 32


@contextmanager
def loaded_ck(spice: ModuleType, ck: Path, kernels: Sequence[Path]) -> Iterator[int]:
    """The handle of a CK that has the highest priority, with the kernels that it needs."""
    with ExitStack() as undo:
        undo.enter_context(spice.found_check())
        if kernels:
            undo.callback(_restore, spice, _pool(spice))
        for kernel in kernels:
            _load(spice, kernel, undo, ck)
        if _is_open(spice, ck):
            folder = undo.enter_context(tempfile.TemporaryDirectory())
            ck = shutil.copyfile(ck, Path(folder, "copy.bc"))
        handle = spice.cklpf(str(ck))
        undo.callback(spice.ckupf, handle)
        yield handle


def _load(
    spice: ModuleType, kernel: Path, undo: ExitStack, ck: Path, listed_in: Path | None = None
) -> None:
    if not kernel.is_file():
        origin = f", though {listed_in} lists it" if listed_in else ""
        raise InputError(f"{kernel}: no such file{origin}")
    if kernel.samefile(ck):
        return
    with kernel.open("rb") as file:
        start = file.read(2)
    if start in (b"", codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        fault = "is in UTF-16, which SPICE cannot read; save it as ASCII" if start else "is empty"
        raise InputError(f"{kernel}: this kernel {fault}")
    architecture = spice.getfat(str(kernel))[0]
    if architecture in ("KPL", "?"):
        for name in _META_NAMES:
            spice.dvpool(name)
        spice.ldpool(str(kernel))
        listed = _listed_kernels(spice)
        if listed and listed_in:
            raise InputError(f"{listed_in}: a meta-kernel cannot list another, as it does {kernel}")
        for each in listed:
            _load(spice, each, undo, ck, listed_in=kernel)
    elif architecture != "DAS" and not (architecture == "DAF" and _is_open(spice, kernel)):
        spice.furnsh(str(kernel))  # A DAS file holds shapes or events, which no attitude needs.
        undo.callback(spice.unload, str(kernel))


def _listed_kernels(spice: ModuleType) -> list[Path]:
    """Those that a meta-kernel has just put in the pool. A string that ends in + is continued."""
    files, symbols, folders = (
        re.sub(r"\+\n", "", "\n".join(map(str, _values(spice, name)))).splitlines()
        for name in _META_NAMES
    )
    for symbol, folder in sorted(zip(symbols, folders, strict=False), reverse=True):
        files = [file.replace(f"${symbol}", folder) for file in files]
    return [Path(file) for file in files]


def _is_open(spice: ModuleType, path: Path) -> bool:
    """SPICE counts how often a file is opened, so one that was open outlasts one more closing."""
    handle = spice.dafopr(str(path))
    spice.dafcls(handle)
    try:
        spice.dafrfr(handle)
    except spice.SpiceyError:
        return False
    return True


def _pool(spice: ModuleType) -> _Pool:
    with spice.no_found_check():
        names, _ = spice.gnpool("*", 0, spice.szpool("MAXVAR")[0], _NAME_LENGTH + 1)
    return {name: _values(spice, name) for name in names}


def _values(spice: ModuleType, name: str) -> list[float] | list[str]:
    with spice.no_found_check():
        count, kind, found = spice.dtpool(name)
    if not found:
        return []
    return spice.gcpool(name, 0, count) if kind == "C" else spice.gdpool(name, 0, count).tolist()


def _restore(spice: ModuleType, before: _Pool) -> None:
    now = _pool(spice)
    for name in now.keys() - before.keys():
        spice.dvpool(name)
    for name, values in before.items():
        if now.get(name) != values:
            (spice.pcpool if isinstance(values[0], str) else spice.pdpool)(name, values)
