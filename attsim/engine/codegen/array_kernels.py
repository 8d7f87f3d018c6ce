"""Lets a model call a kernel of its own on NumPy arrays."""

from __future__ import annotations

import ctypes
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_origin

import numpy as np

from attsim.engine.codegen import cache, machine_code
from attsim.engine.kernel_language import Floats, Ints, address

_NUMBERS: dict[type, Any] = {float: ctypes.c_double, int: ctypes.c_int64}
_ITEMS = {Floats: np.dtype(np.float64), Ints: np.dtype(np.int64)}


class ArrayKernel:
    """Compiles a kernel when it is first called, or loads it. A call releases the GIL.

    The cache knows the kernel by the text of its file, so whatever else it uses, constants
    included, must be in that file or in the engine.
    """

    def __init__(self, kernel: Callable[..., int]) -> None:
        self._kernel = kernel
        self._kinds = [kind for name, kind in kernel.__annotations__.items() if name != "return"]
        self._function: Callable[..., int] | None = None

    def __call__(self, *arguments: np.ndarray | float) -> int:
        """Arrays must be contiguous, and of the type that the kernel declares."""
        given: list[float] = []
        for kind, argument in zip(self._kinds, arguments, strict=True):
            if isinstance(argument, np.ndarray):
                if argument.dtype != _ITEMS[kind] or not argument.flags.c_contiguous:
                    raise TypeError(f"{self._kernel.__name__} needs a contiguous {kind}")
                argument = address(argument)
            given.append(argument)
        return (self._function or self._load())(*given)

    def _load(self) -> Callable[..., int]:
        with machine_code.lock:
            if self._function is None:
                digest = hashlib.sha256(Path(inspect.getfile(self._kernel)).read_bytes())
                name = f"{digest.hexdigest()[:32]}.{self._kernel.__name__}"
                self._loaded = cache.load(name, self._compile)
                kinds: list[Any] = [
                    ctypes.c_void_p if get_origin(kind) else _NUMBERS[kind] for kind in self._kinds
                ]
                self._function = ctypes.CFUNCTYPE(ctypes.c_int64, *kinds)(self._loaded.address)
            return self._function

    def _compile(self) -> bytes:
        from attsim.engine.codegen.translator import kernel_module

        module = kernel_module(self._kernel, machine_code.lanes())
        return machine_code.object_code(module, optimize=True)
