"""Turns LLVM's representation into code that this process can call. Only this imports llvmlite."""

import atexit
import ctypes
import os
import sys
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from attsim.engine import debugging
from attsim.engine.codegen import ir
from attsim.engine.interrupts import raise_if_cancelled
from attsim.forking import fork_safe_lock
from attsim.lazy import cached_property
from attsim.signals import uninterrupted

_MATHEMATICS = "sin cos tan asin acos atan atan2 sinh cosh tanh exp log pow erf"
_NEVER_OF_PACKS = "fmod log10 log2"
_FROM_LLVM = "floor fma memcpy memmove memset"  # which it may call in place of an instruction

# LLVM cannot be interrupted, so it gets a process of its own for more text than it compiles in
# about half a second. Starting one takes a third of that. Optimizing doubles the time.
MOST_CHARACTERS_HERE = 600_000

Target = tuple[str, str, str]  # the system's triple, and the processor's name and features

lock = fork_safe_lock()  # held around every use of LLVM
_busy = threading.Lock()  # held within that, while LLVM compiles or links
_unused: list[Any] = []  # owners of code, to be closed by whoever next has the lock
_dumps: list[Path] = []  # the last, less its suffix, is where the code being compiled is written


@atexit.register
def _wait_for_llvm() -> None:
    """At exit, waits for a cancelled thread that is still in LLVM, and would crash otherwise."""
    with _busy:
        pass


@dataclass(frozen=True)
class Loaded:
    """The code at `address` lasts as long as this does."""

    address: int
    owner: Any

    @cached_property
    def stated_size(self) -> int:
        with lock:
            return ctypes.c_int64.from_address(self.owner.get_global_value_address(ir.SIZE)).value


@cache
def _llvm() -> Any:
    with lock:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        windows = sys.platform == "win32"
        library = ctypes.CDLL("ucrtbase" if windows else None)
        names = {ir.math_symbol(name): name for name in f"{_MATHEMATICS} {_NEVER_OF_PACKS}".split()}
        for symbol, name in (names | {name: name for name in _FROM_LLVM.split()}).items():
            llvm.add_symbol(symbol, ctypes.cast(library[name], ctypes.c_void_p).value)
        if debugging.IS_ON:
            from attsim.engine.codegen.checks import symbols

            for symbol, address in symbols().items():
                llvm.add_symbol(symbol, address)
        if windows:  # it touches each page of a large stack frame
            probe = ctypes.CDLL("ntdll")["__chkstk"]
            llvm.add_symbol("__chkstk", ctypes.cast(probe, ctypes.c_void_p).value)
        return llvm


@cache
def host() -> Target:
    with lock:
        llvm = _llvm()
        try:
            features = llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on every system
            features = ""
        return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


@cache
def processor() -> Target:
    """What code is compiled for: the host, unless the environment names another."""
    for prefix in ("ATTSIM", "NUMBA"):
        if name := os.environ.get(f"{prefix}_CPU_NAME", "").strip():
            features = os.environ.get(f"{prefix}_CPU_FEATURES", "").strip()
            is_host = name in ("native", "host")
            if is_host and not features:
                break
            target = host()[0], host()[1] if is_host else name, features
            if target[1:] != ("generic", ""):
                from attsim.engine.codegen.chosen_processor import check

                check(prefix, target)
            return target
    return host()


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


def _target_machine(target: Target) -> Any:
    triple, name, features = target
    found = _llvm().Target.from_triple(triple)
    relocation = "static" if found.name.startswith("x86") else "default"
    level = 0 if debugging.IS_ON else 2
    return found.create_target_machine(
        name, features, opt=level, reloc=relocation, codemodel="jitdefault", jit=True
    )


@contextmanager
def dumping(folder: Path, name: str) -> Iterator[None]:
    """What is compiled meanwhile is written out as text. The caller holds the lock."""
    folder.mkdir(parents=True, exist_ok=True)
    _dumps.append(folder / name)
    try:
        yield
    finally:
        _dumps.pop()


def object_code(module: ir.Module, *, optimize: bool, target: Target | None = None) -> bytes:
    text = str(module)
    if _dumps:
        Path(f"{_dumps[-1]}.ll").write_text(text)
    elif target is None and len(text) * (2 if optimize else 1) > MOST_CHARACTERS_HERE:
        from attsim.engine.codegen.apart import call_apart

        done = call_apart(_compiled, text, optimize, processor())
        if done and done.returncode == 0:  # if not, compiling here works or shows the fault
            return done.stdout
    return _compiled(text, optimize, target or processor())


def _compiled(text: str, optimize: bool, target: Target) -> bytes:
    with _in_llvm() as llvm, _parsed(llvm, text, target) as (parsed, machine):
        if optimize:
            (_put_in_registers if debugging.IS_ON else _optimize)(llvm, parsed, machine)
        if optimize and _dumps:
            Path(f"{_dumps[-1]}.optimized.ll").write_text(str(parsed))
        return machine.emit_object(parsed)


@contextmanager
def _in_llvm() -> Iterator[Any]:
    """Gives LLVM, under its lock and with Ctrl-C held back.

    An exception between two of llvmlite's calls could leave an object to be freed twice.
    """
    with lock, uninterrupted(), _busy:
        raise_if_cancelled()
        yield _llvm()


@contextmanager
def _parsed(llvm: Any, text: str, target: Target) -> Iterator[tuple[Any, Any]]:
    with (
        _target_machine(target) as machine,
        llvm.create_context() as context,
        llvm.parse_assembly(text, context) as parsed,
    ):
        parsed.triple, parsed.data_layout = target[0], str(machine.target_data)
        parsed.verify()
        yield parsed, machine


def _optimize(llvm: Any, parsed: Any, machine: Any) -> None:
    # The loops are a few turns long or vectorized by hand, so unrolling only costs.
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_vectorization = False
    options.loop_interleaving = options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(parsed, builder)


def _put_in_registers(llvm: Any, parsed: Any, machine: Any) -> None:
    """All the optimizing that debug mode does.

    It cannot do less: LLVM misreads a mask that arrives on the stack and is stored in a variable.
    """
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.run(parsed, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))


def features_among(doubtful: list[str], target: Target) -> list[str]:
    """Those that the target has. It ends the process if LLVM cannot compile for the target.

    llvmlite cannot list what a processor's name implies. But LLVM inlines a function only into one
    that has all its features, so each in turn is taken from a caller, to see if the call remains.
    """
    text = "define double @callee(ptr %x) {\n%y = load volatile double, ptr %x\nret double %y }\n"
    for index, name in enumerate(doubtful):
        features = ",".join(filter(None, [target[2], f"-{name}"]))
        text += (
            f'define double @caller{index}(ptr %x) "target-features"="{features}" '
            "{\n%y = call double @callee(ptr %x)\nret double %y }\n"
        )
    with _in_llvm() as llvm, _parsed(llvm, text, target) as (parsed, machine):
        _optimize(llvm, parsed, machine)
        callers = [str(parsed.get_function(f"caller{index}")) for index in range(len(doubtful))]
        machine.emit_object(parsed)
    return [name for name, caller in zip(doubtful, callers, strict=True) if "@callee" in caller]


def link(code: bytes) -> Loaded:
    target, functions = processor(), vector_mathematics()
    with _in_llvm() as llvm:
        while _unused:
            _unused.pop().close()
        for symbol, address in functions.items():
            llvm.add_symbol(symbol, address)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine(target))
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        loaded = Loaded(engine.get_function_address(ir.ENTRY), engine)
        # A collection can come at any moment, so it must not wait for the lock.
        weakref.finalize(loaded, _unused.append, engine).atexit = False
        return loaded
