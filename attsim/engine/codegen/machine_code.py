"""Turns LLVM's representation into code that this process can call. Only this imports llvmlite."""

import ctypes
import os
import sys
import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

from attsim.engine.codegen import ir
from attsim.lazy import cached_property

_MATHEMATICS = "sin cos tan asin acos atan atan2 sinh cosh tanh exp log pow erf"
_FROM_LLVM = "floor fma memcpy memmove memset"  # which it may call in place of an instruction

# Held around every use of LLVM. A fork waits for it, so that no child inherits a half-done compile.
lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lock.acquire,
        after_in_parent=lock.release,
        after_in_child=lock._at_fork_reinit,  # type: ignore[attr-defined]
    )


@dataclass(frozen=True)
class Loaded:
    """The code at `address` lasts as long as this does."""

    address: int
    owner: Any

    @cached_property
    def stated_size(self) -> int:
        with lock:
            return ctypes.c_int64.from_address(self.owner.get_global_value_address(ir.SIZE)).value

    def __del__(self) -> None:
        if not sys.is_finalizing():
            with lock:
                self.owner.close()


@cache
def _llvm() -> Any:
    with lock:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        windows = sys.platform == "win32"
        library = ctypes.CDLL("ucrtbase" if windows else None)
        names = {ir.math_symbol(name): name for name in _MATHEMATICS.split()}
        for symbol, name in (names | {name: name for name in _FROM_LLVM.split()}).items():
            llvm.add_symbol(symbol, ctypes.cast(library[name], ctypes.c_void_p).value)
        if windows:  # it touches each page of a large stack frame
            probe = ctypes.CDLL("ntdll")["__chkstk"]
            llvm.add_symbol("__chkstk", ctypes.cast(probe, ctypes.c_void_p).value)
        return llvm


@cache
def processor() -> tuple[str, str, str]:
    """The system's triple, and the processor's name and features."""
    with lock:
        llvm = _llvm()
        for prefix in ("ATTSIM", "NUMBA"):
            if name := os.environ.get(f"{prefix}_CPU_NAME"):
                return llvm.get_process_triple(), name, os.environ.get(f"{prefix}_CPU_FEATURES", "")
        try:
            features = llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on every system
            features = ""
        return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


@cache
def lanes() -> int:
    """How many floats the widest vector holds."""
    features = processor()[2].split(",")
    return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


@cache
def vector_mathematics() -> dict[str, int]:
    """The addresses of the GNU C library's functions of whole packs, where it has them."""
    triple, _, features = processor()
    prefix = {8: "_ZGVeN8", 4: "_ZGVdN4" if "+avx2" in features else "_ZGVcN4", 2: "_ZGVbN2"}
    if not (triple.startswith("x86_64") and "linux" in triple):
        return {}
    try:
        library = ctypes.CDLL("libmvec.so.1")
    except OSError:
        return {}
    found = {}
    for name in _MATHEMATICS.split():
        arguments = "vv" if name in ("atan2", "pow") else "v"
        if function := getattr(library, f"{prefix[lanes()]}{arguments}_{name}", None):
            found[ir.math_symbol(name, lanes())] = ctypes.cast(function, ctypes.c_void_p).value or 0
    return found


def compiler_version() -> str:
    with lock:
        import llvmlite

        return llvmlite.__version__


def _target_machine(target: tuple[str, str, str]) -> Any:
    triple, name, features = target
    found = _llvm().Target.from_triple(triple)
    relocation = "static" if found.name.startswith("x86") else "default"
    return found.create_target_machine(
        name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True
    )


def object_code(
    module: ir.Module, *, optimize: bool, target: tuple[str, str, str] | None = None
) -> bytes:
    with lock:
        llvm, target = _llvm(), target or processor()
        with (
            _target_machine(target) as machine,
            llvm.create_context() as context,
            llvm.parse_assembly(str(module), context) as parsed,
        ):
            parsed.triple, parsed.data_layout = target[0], str(machine.target_data)
            parsed.verify()
            if optimize:
                # The loops are a few turns long or vectorized by hand, so unrolling only costs.
                options = llvm.create_pipeline_tuning_options(speed_level=2)
                options.loop_unrolling = options.loop_vectorization = False
                options.loop_interleaving = options.slp_vectorization = False
                builder = llvm.create_pass_builder(machine, options)
                builder.getModulePassManager().run(parsed, builder)
            return machine.emit_object(parsed)


def link(code: bytes) -> Loaded:
    with lock:
        llvm = _llvm()
        for symbol, address in vector_mathematics().items():
            llvm.add_symbol(symbol, address)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine(processor()))
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return Loaded(engine.get_function_address(ir.ENTRY), engine)
