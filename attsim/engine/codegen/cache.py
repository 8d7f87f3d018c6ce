"""Machine code is made once, and kept in memory and on disk. Both are bounded.

A piece of code is one object file with a checksum, replaced atomically, in a folder named after
everything that it depends on.
"""

import contextlib
import ctypes
import hashlib
import logging
import os
import sys
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from attsim.engine import debugging
from attsim.engine.codegen import machine_code
from attsim.engine.codegen.machine_code import Loaded
from attsim.files import atomic_write

MOST_STRUCTURES = 128  # in memory
MOST_BYTES = 128 * 2**20  # on disk, over every version and processor

_SOURCES = Path(__file__).parents[1]
_FINGERPRINT_DIGITS = 20
_WRITES_PER_PRUNING = 200
_LARGE_BYTES = 2**19  # such as the table of a mesh; each of these is worth a pruning
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_kernels: dict[str, Loaded] = {}
_structures: OrderedDict[Hashable, dict[str, Loaded]] = OrderedDict()
_writes = 0


def kernel_address(name: str) -> int:
    """The address of the kernel `module.function`, counted from `attsim.engine`."""
    if name not in _kernels:
        with machine_code.lock:
            if name not in _kernels:
                _kernels[name] = load(name, lambda: _compile_kernel(name))
    return _kernels[name].address


@cache
def kernel_function(name: str, *argument_types: Any) -> Any:
    """A kernel as a Python callable, which releases the GIL while it runs."""
    return ctypes.CFUNCTYPE(ctypes.c_int64, *argument_types)(kernel_address(name))


def _compile_kernel(name: str) -> bytes:
    from attsim.engine.codegen.translator import kernel_module

    _announce()
    module, function = f"attsim.engine.{name}".rsplit(".", 1)
    translated = kernel_module(getattr(import_module(module), function), machine_code.lanes())
    return machine_code.object_code(translated, optimize=True)


def routines_of(structure: Hashable) -> dict[str, Loaded]:
    """The code that has been loaded for equations of this structure. The caller adds to it."""
    with machine_code.lock:
        routines = _structures.setdefault(structure, {})
        _structures.move_to_end(structure)
        if len(_structures) > MOST_STRUCTURES:
            _structures.popitem(last=False)
        return routines


def load(name: str, compile_code: Callable[[], bytes]) -> Loaded:
    with machine_code.lock:
        if debugging.IR_FOLDER:  # what came from the disk would have none to show
            with machine_code.dumping(Path(debugging.IR_FOLDER), name):
                return machine_code.link(compile_code())
        return machine_code.link(stored(name, compile_code))


def stored(name: str, make: Callable[[], bytes]) -> bytes:
    """What is kept on disk under this name, which is made and put there if need be."""
    folder = _folder()
    content = _read(folder / f"{name}.bin") if folder else None
    if content is None:
        content = make()
        if folder:
            _write(folder / f"{name}.bin", content)
    return content


@cache
def _announce() -> None:
    logging.getLogger("attsim").warning(
        "Compiling the engine for this machine. "
        + (
            "Later runs load it from the cache."
            if _folder()
            else "No cache folder is writable: set ATTSIM_CACHE_DIR to keep the result."
        )
    )


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # pruning spares what was used last
    checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def _write(path: Path, code: bytes) -> None:
    global _writes
    with contextlib.suppress(OSError):
        if _writes % _WRITES_PER_PRUNING == 0 or len(code) > _LARGE_BYTES:
            prune(path.parents[1], MOST_BYTES)
        _writes += 1
        with atomic_write(path) as temporary:
            temporary.write_bytes(hashlib.sha256(code).digest() + code)


def prune(root: Path, most_bytes: int) -> None:
    """Deletes the code that has gone unused the longest, and no file of any other kind."""
    files = [(path.stat(), path) for path in root.glob("[0-9a-f]" * _FINGERPRINT_DIGITS + "/*.bin")]
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        most_bytes -= status.st_size
        if most_bytes < 0:
            path.unlink(missing_ok=True)


def fingerprint() -> str:
    setting = (
        machine_code.compiler_version(),
        machine_code.processor(),
        [*machine_code.vector_mathematics()],
        debugging.IS_ON,
    )
    digest = hashlib.sha256(repr(setting).encode())
    for path in sorted(_SOURCES.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:_FINGERPRINT_DIGITS]


def _root() -> Path:
    if chosen := os.environ.get("ATTSIM_CACHE_DIR"):
        return Path(chosen)
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen) / "attsim"
    if chosen := os.environ.get("LOCALAPPDATA"):
        return Path(chosen) / "attsim" / "cache"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "attsim"


@cache
def _folder() -> Path | None:
    try:
        folder = _root() / fingerprint()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # RuntimeError: the user has no home
        return None
    return folder
