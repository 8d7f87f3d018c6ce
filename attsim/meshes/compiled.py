"""Runs this package's kernels, which the engine's compiler translates and keeps."""

from __future__ import annotations

import ctypes
import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from attsim.engine.codegen import cache as code_cache, machine_code
from attsim.engine.interrupts import raise_if_cancelled
from attsim.engine.kernel_language import Struct, address

Kernel = Callable[[Any], int]


class Structure(NamedTuple):
    """A kernel's `Struct`, with the arrays that it points at, which must last as long."""

    record: np.ndarray
    values: Mapping[str, np.ndarray | float]


def structure(kind: type[Struct], values: Mapping[str, Any]) -> Structure:
    record = np.zeros(1, kind.dtype)
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous and value.itemsize % 8 == 0, name
            value = address(value)
        record[name] = value
    return Structure(record, values)


def run_kernel(kernel: Kernel, given: Structure) -> None:
    """Callers give it a moment's work at a time, so that Ctrl-C is heard."""
    raise_if_cancelled()
    ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(_loaded(kernel).address)(
        address(given.record)
    )


@cache
def sources_digest() -> str:
    """Of this package's code, for the names of what it leaves in the cache."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


_kernels: dict[Kernel, machine_code.Loaded] = {}


def _loaded(kernel: Kernel) -> machine_code.Loaded:
    def compile_it() -> bytes:
        from attsim.engine.codegen.translator import kernel_module

        return machine_code.object_code(kernel_module(kernel, machine_code.lanes()), optimize=True)

    if kernel not in _kernels:
        loaded = code_cache.load(f"meshes.{kernel.__name__}.{sources_digest()}", compile_it)
        _kernels.setdefault(kernel, loaded)  # another thread may be running the one that it loaded
    return _kernels[kernel]
