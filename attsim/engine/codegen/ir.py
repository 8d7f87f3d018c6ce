"""Writes LLVM's intermediate representation as text, which is many times quicker than as objects.

Only generic instructions are used, so any processor will do. The only liberty taken with floats is
to fuse a product with a sum, so checks for NaN survive.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

DOUBLE, INT, BOOL, POINTER, VOID = "double", "i64", "i1", "ptr", "void"
ENTRY, SIZE = "attsim_entry", "attsim_size"

# A store of a float cannot change a whole number or a pointer. Saying so spares many reloads.
_ALIASING = """
!0 = !{!"words"}
!1 = !{!"float", !0, i64 0}
!2 = !{!"whole", !0, i64 0}
!3 = !{!1, !1, i64 0}
!4 = !{!2, !2, i64 0}
attributes #0 = { nounwind "no-builtins" "min-legal-vector-width"="512" }
"""
INSTRUCTIONS = ("sqrt", "fabs", "floor", "copysign", "fmuladd")


class Value(NamedTuple):
    """`item` is what a pointer points at: float, int or a structure."""

    name: str
    type: str
    item: Any = None

    def __str__(self) -> str:
        return f"{self.type} {self.name}"


def vector_of(kind: str, width: int) -> str:
    return kind if width == 1 else f"<{width} x {kind}>"


def floats(width: int) -> str:
    return vector_of(DOUBLE, width)


def element_of(kind: str) -> str:
    return kind[:-1].rpartition(" ")[2] if kind.startswith("<") else kind


def width_of(kind: str) -> int:
    return int(kind[1:].partition(" ")[0]) if kind.startswith("<") else 1


def math_symbol(name: str, width: int = 1) -> str:
    """Our own name for a C function. Under its real one, LLVM could swap it, as for sincos."""
    return f"attsim_{name}_{width}"


def whole(number: int) -> Value:
    return Value(str((int(number) + 2**63) % 2**64 - 2**63), INT)


def constant(number: float, width: int = 1) -> Value:
    text = "0x" + struct.pack(">d", number).hex()
    return Value(text if width == 1 else f"splat (double {text})", floats(width))


class Module:
    def __init__(self) -> None:
        self.parts: dict[str, str] = {}  # definitions and declarations, by name
        self.translated: dict[Any, Any] = {}
        self._tables: dict[str, str] = {}  # the names, by the entries

    def __str__(self) -> str:
        return "\n".join([*self.parts.values(), _ALIASING])

    def state_size(self, size: int) -> None:
        """Leaves a number for whoever loads the code."""
        self.parts[SIZE] = f"@{SIZE} = constant i64 {size}"

    def table(self, numbers: Sequence[float], kind: str = DOUBLE) -> Value:
        entries = ", ".join(str(whole(int(n)) if kind == INT else constant(n)) for n in numbers)
        name = self._tables.setdefault(entries, f"@table{len(self._tables)}")
        self.parts[name] = f"{name} = private constant [{len(numbers)} x {kind}] [{entries}]"
        return Value(name, POINTER, int if kind == INT else float)


class Builder:
    """One function's body."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.block = "entry"
        self.lines: list[str] = []
        self.is_always_inlined = False
        self._stack: list[str] = []
        self._count = 0

    def fresh(self, kind: str, item: Any = None) -> Value:
        self._count += 1
        return Value(f"%v{self._count}", kind, item)

    def emit(self, kind: str, text: str, item: Any = None) -> Value:
        value = self.fresh(kind, item)
        self.lines.append(text if kind == VOID else f"{value.name} = {text}")
        return value

    def define(
        self, name: str, result: str, parameters: Sequence[Value], *, distinct: bool = False
    ) -> None:
        """Puts the function in the module. `distinct` promises that no two pointers overlap."""
        listed = ", ".join(
            f"ptr noalias {each.name}" if distinct and each.type == POINTER else str(each)
            for each in parameters
        )
        linkage = "" if name == ENTRY else "internal "
        # LLVM does not align the stack for the sake of spilt vectors, which then straddle lines.
        aligned = "alignstack(64) " if any("<8 x" in line for line in self.lines) else ""
        inlined = "alwaysinline " if self.is_always_inlined else ""
        head = f"define {linkage}{result} @{name}({listed}) {aligned}{inlined}#0 {{"
        self.module.parts[name] = "\n".join([head, "entry:", *self._stack, *self.lines, "}"])

    def label(self) -> str:
        self._count += 1
        return f"b{self._count}"

    def begin(self, label: str) -> None:
        self.block = label
        self.lines.append(f"{label}:")

    def jump(self, label: str) -> None:
        self.lines.append(f"br label %{label}")

    def branch(self, condition: Value, yes: str, no: str) -> None:
        self.lines.append(f"br {condition}, label %{yes}, label %{no}")

    def merge(self, kind: str, *arrivals: tuple[Value, str], item: Any = None) -> Value:
        """The value that came with whichever block led here."""
        return self.emit(kind, _phi(kind, arrivals), item)

    def open_merges(self, kinds: Sequence[str]) -> tuple[list[Value], int]:
        """Values at the head of a loop, and where `close_merges` must fill in their arrivals."""
        self.lines.append("")
        return [self.fresh(kind) for kind in kinds], len(self.lines) - 1

    def close_merges(
        self, values: Sequence[Value], line: int, *arrivals: tuple[Sequence[Value], str]
    ) -> None:
        self.lines[line] = "\n".join(
            f"{value.name} = {_phi(value.type, [(each[at], block) for each, block in arrivals])}"
            for at, value in enumerate(values)
        )

    def local(self, kind: str, count: int = 1) -> Value:
        value = self.fresh(POINTER)
        self._stack.append(f"{value.name} = alloca {kind}, i32 {count}")
        return value

    def at(self, pointer: Value, index: Value | int, kind: str = DOUBLE) -> Value:
        index = whole(index) if isinstance(index, int) else index
        return self.emit(POINTER, f"getelementptr {kind}, {pointer}, {index}", pointer.item)

    def load(self, kind: str, pointer: Value, item: Any = None) -> Value:
        return self.emit(kind, f"load {kind}, {pointer}, align 8{_tag(kind)}", item)

    def store(self, value: Value, pointer: Value) -> None:
        self.lines.append(f"store {value}, {pointer}, align 8{_tag(value.type)}")

    def binary(self, instruction: str, a: Value, b: Value) -> Value:
        return self.emit(a.type, f"{instruction} {a}, {b.name}")

    def compare(self, relation: str, a: Value, b: Value) -> Value:
        kind = vector_of(BOOL, width_of(a.type))
        return self.emit(kind, f"{'f' if DOUBLE in a.type else 'i'}cmp {relation} {a}, {b.name}")

    def select(self, condition: Value, a: Value, b: Value) -> Value:
        return self.emit(a.type, f"select {condition}, {a}, {b}", a.item)

    def call(self, result: str, callee: str, arguments: Sequence[Value]) -> Value:
        return self.emit(result, f"call {result} {callee}({', '.join(map(str, arguments))})")

    def intrinsic(self, result: str, name: str, *arguments: Value) -> Value:
        """One of LLVM's own functions, which it declares by itself."""
        return self.call(result, f"@llvm.{name}", arguments)

    def math(self, name: str, *arguments: Value) -> Value:
        """A function of C."""
        kind, width = arguments[0].type, width_of(arguments[0].type)
        callee = f"@{math_symbol(name, width)}"
        if name in INSTRUCTIONS:
            callee = f"@llvm.{name}.{f'v{width}' if width > 1 else ''}f64"
        listed = ", ".join([kind] * len(arguments))
        declaration = f"declare {kind} {callee}({listed}) nounwind willreturn memory(none)"
        self.module.parts[callee] = declaration
        return self.call(kind, callee, arguments)

    def vector(self, values: Sequence[Value]) -> Value:
        kind = floats(len(values))
        known = [each if each.name[0] != "%" else Value("poison", DOUBLE) for each in values]
        vector = Value(f"<{', '.join(map(str, known))}>", kind)
        for index, value in enumerate(values):
            if value.name[0] == "%":
                vector = self.emit(kind, f"insertelement {vector}, {value}, i32 {index}")
        return vector

    def spread(self, value: Value, width: int) -> Value:
        if width <= width_of(value.type):
            return value
        kind = vector_of(value.type, width)
        if value.name[0] not in "%@":
            return Value(f"splat ({value})", kind)
        first = self.emit(kind, f"insertelement {kind} poison, {value}, i32 0")
        picks = f"<{width} x i32> zeroinitializer"
        return self.emit(kind, f"shufflevector {first}, {kind} poison, {picks}", value.item)

    def lane(self, vector: Value, index: int) -> Value:
        return self.emit(element_of(vector.type), f"extractelement {vector}, i32 {index}")

    def bits(self, mask: Value) -> Value:
        """A whole number with a bit for each lane, the first lane's lowest."""
        kind = f"i{width_of(mask.type)}"
        return self.emit(INT, f"zext {self.emit(kind, f'bitcast {mask} to {kind}')} to {INT}")

    def mask(self, bits: Value, width: int) -> Value:
        kind, narrow = vector_of(BOOL, width), self.emit(f"i{width}", f"trunc {bits} to i{width}")
        return self.emit(kind, f"bitcast {narrow} to {kind}")

    def any(self, mask: Value) -> Value:
        return self.compare("ne", self.bits(mask), whole(0))

    def store_lanes(self, value: Value, pointer: Value, mask: Value) -> None:
        """The lanes outside the mask keep what they had.

        The fence keeps LLVM from making this a masked store, whose value a load that follows cannot
        take over, but must wait for.
        """
        merged = self.select(mask, value, self.load(value.type, pointer))
        kind = floats(width_of(value.type))
        fenced = self.intrinsic(kind, "arithmetic.fence", self.bitcast(merged, kind))
        self.store(self.bitcast(fenced, value.type), pointer)

    def bitcast(self, value: Value, kind: str) -> Value:
        return value if value.type == kind else self.emit(kind, f"bitcast {value} to {kind}")

    def shuffle(self, a: Value, b: Value, picks: Sequence[int | None]) -> Value:
        mask = ", ".join(f"i32 {'poison' if pick is None else pick}" for pick in picks)
        kind = vector_of(element_of(a.type), len(picks))
        return self.emit(kind, f"shufflevector {a}, {b}, <{len(picks)} x i32> <{mask}>")


def _phi(kind: str, arrivals: Sequence[tuple[Value, str]]) -> str:
    return f"phi {kind} " + ", ".join(f"[{value.name}, %{block}]" for value, block in arrivals)


def _tag(kind: str) -> str:
    return ", !tbaa !3" if DOUBLE in kind else ", !tbaa !4"
