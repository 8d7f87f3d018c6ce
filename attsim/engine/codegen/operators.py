"""What the operators and built-in functions of `kernel_language` do."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Sequence
from functools import reduce
from typing import Annotated, Any, get_args, get_origin

import numpy as np

from attsim.engine import kernel_language
from attsim.engine.codegen import ir
from attsim.engine.codegen.ir import BOOL, DOUBLE, INT, POINTER, Builder, Value
from attsim.engine.kernel_language import fields, is_struct

# For constants, for whole numbers and for floats.
_ARITHMETIC: dict[type, tuple[Any, str, str]] = {
    ast.Add: (operator.add, "add", "fadd contract"),
    ast.Sub: (operator.sub, "sub", "fsub contract"),
    ast.Mult: (operator.mul, "mul", "fmul contract"),
    ast.Div: (operator.truediv, "", "fdiv"),
    ast.FloorDiv: (operator.floordiv, "udiv", ""),
    ast.Mod: (operator.mod, "urem", ""),
    ast.Pow: (operator.pow, "", ""),
    ast.LShift: (operator.lshift, "shl", ""),
    ast.RShift: (operator.rshift, "lshr", ""),
    ast.BitAnd: (operator.and_, "and", ""),
    ast.BitOr: (operator.or_, "or", ""),
    ast.BitXor: (operator.xor, "xor", ""),
}
_RELATIONS: dict[type, tuple[str, str]] = {
    ast.Lt: ("slt", "olt"),
    ast.LtE: ("sle", "ole"),
    ast.Gt: ("sgt", "ogt"),
    ast.GtE: ("sge", "oge"),
    ast.Eq: ("eq", "oeq"),
    ast.NotEq: ("ne", "une"),
}


def declared(annotation: Any) -> tuple[str, Any]:
    """The type of a parameter or field, and what it points at if it is a pointer."""
    if get_origin(annotation) is list:
        return POINTER, get_args(annotation)[0]
    if is_struct(annotation):
        return POINTER, annotation
    return (DOUBLE if annotation is float else INT), None


class Operators:
    def __init__(self, builder: Builder, lanes: int) -> None:
        self.b, self.lanes = builder, lanes

    def converted(self, value: Any, kind: str | None) -> Any:
        """As a `Value`, of this type if one is given. A float never becomes whole unasked."""
        if type(value) is tuple:
            return tuple(self.converted(part, None) for part in value)
        if isinstance(value, np.ndarray):
            return self.b.module.table(value.ravel().tolist())
        if not isinstance(value, Value):
            if isinstance(value, float) or (kind and DOUBLE in kind):
                value = ir.constant(float(value))
            else:
                value = Value(str(value).lower(), BOOL) if type(value) is bool else ir.whole(value)
        if kind in (None, value.type):
            return value
        if kind == BOOL:
            zero = {DOUBLE: ir.constant(0.0), POINTER: Value("null", POINTER)}
            unequal = "une" if value.type == DOUBLE else "ne"
            return self.b.compare(unequal, value, zero.get(value.type, ir.whole(0)))
        if kind is not None and kind.startswith("<"):
            return self.b.spread(self.converted(value, DOUBLE), ir.width_of(kind))
        widening = {(BOOL, INT): "zext", (BOOL, DOUBLE): "uitofp", (INT, DOUBLE): "sitofp"}
        if (value.type, kind) not in widening:
            raise TypeError(f"a {value.type} cannot become a {kind}")
        return self.b.emit(str(kind), f"{widening[value.type, kind]} {value} to {kind}")

    def _alike(self, values: Sequence[Any], least: str = INT) -> list[Value]:
        order = [BOOL, INT, DOUBLE, ir.floats(self.lanes)]
        kinds = [least, *(self.converted(value, None).type for value in values)]
        return [self.converted(value, max(kinds, key=order.index)) for value in values]

    def binary(self, op: ast.operator, a: Any, b: Any) -> Any:
        constant, on_whole, on_floats = _ARITHMETIC[type(op)]
        if not isinstance(a, Value) and not isinstance(b, Value):
            return constant(a, b)
        if isinstance(op, ast.Pow):
            return self.binary(ast.Mult(), a, a) if b == 2 else self.apply(math.pow, [a, b])
        a, b = self._alike([a, b], INT if on_whole else DOUBLE)
        return self.b.binary(on_whole if a.type == INT else on_floats, a, b)

    def compare(self, relation: ast.cmpop, a: Any, b: Any) -> Value:
        a, b = self._alike([a, b])
        return self.b.compare(_RELATIONS[type(relation)][a.type != INT], a, b)

    def _place(self, pointer: Value, key: Any) -> tuple[Value, Any]:
        """Where a field or an item is, and its annotation."""
        if isinstance(key, str):
            offset = pointer.item.dtype.fields[key][1]
            return self.b.at(pointer, offset, "i8"), fields(pointer.item)[key]
        size = pointer.item.dtype.itemsize if is_struct(pointer.item) else 8
        return self.b.at(pointer, self.converted(key, INT), f"[{size} x i8]"), pointer.item

    def read(self, whole: Any, key: Any) -> Any:
        if isinstance(whole, np.ndarray):
            if type(key) is tuple:
                row = self.binary(ast.Mult(), key[0], whole.shape[1])
                key = self.binary(ast.Add(), row, key[1])
            whole = self.converted(whole, None)
        if not isinstance(whole, Value):
            return getattr(whole, key) if isinstance(key, str) else whole[key]
        place, annotation = self._place(whole, key)
        if get_origin(annotation) is Annotated or is_struct(annotation):
            return place._replace(item=annotation if is_struct(annotation) else float)
        kind, item = declared(annotation)
        return self.b.load(kind, place, item)

    def write(self, whole: Value, key: Any, value: Any) -> None:
        place, annotation = self._place(whole, key)
        self.b.store(self.converted(value, declared(annotation)[0]), place)

    @staticmethod
    def knows(function: Any) -> bool:
        return function.__module__ in ("builtins", "math", kernel_language.__name__)

    def apply(self, function: Any, arguments: Sequence[Any]) -> Any:
        if own := getattr(self, f"_do_{function.__name__}", None):
            return own(*arguments)
        assert function.__module__ == "math", f"kernels cannot call {function.__name__}"
        return self.b.math(function.__name__, *self._alike(arguments, DOUBLE))

    def _do_abs(self, a: Value) -> Value:
        if a.type == INT:
            return self._do_max(a, self.binary(ast.Sub(), 0, a))
        return self.b.math("fabs", a)

    def _extreme(self, relation: ast.cmpop, values: Sequence[Any]) -> Value:
        """As in Python, a NaN counts only if it comes first."""
        return reduce(
            lambda a, b: self.b.select(self.compare(relation, b, a), b, a), self._alike(values)
        )

    def _do_min(self, *values: Any) -> Value:
        return self._extreme(ast.Lt(), values)

    def _do_max(self, *values: Any) -> Value:
        return self._extreme(ast.Gt(), values)

    def _do_bool(self, a: Any) -> Value:
        return self.converted(a, BOOL)

    def _do_float(self, a: Any) -> Value:
        return self.converted(a, DOUBLE)

    def _do_int(self, a: Value) -> Value:
        if a.type != DOUBLE:
            return self.converted(a, INT)
        return self.b.emit(INT, f"freeze {self.b.emit(INT, f'fptosi {a} to {INT}')}")

    def _do_isnan(self, a: Value) -> Value:
        return self.b.compare("uno", a, a)

    def _do_isfinite(self, a: Value) -> Value:
        return self.compare(ast.Lt(), self._do_abs(a), math.inf)

    def _do_call(self, code: Value, *arguments: Any) -> Value:
        callee = self.b.emit(POINTER, f"inttoptr {code} to ptr")
        return self.b.call(INT, callee.name, self.converted(arguments, None))

    def _do_shifted(self, pointer: Any, count: Any) -> Value:
        return self._place(self.converted(pointer, None), count)[0]

    def _do_pointer_to(self, kind: type, place: Value) -> Value:
        return self.b.emit(POINTER, f"inttoptr {place} to ptr", kind)

    def _do_bits_of(self, number: Value) -> Value:
        whole = number.type.replace(DOUBLE, INT)
        bits = self.b.emit(whole, f"bitcast {number} to {whole}")
        return self.b.emit(number.type, f"sitofp {bits} to {number.type}")

    def _do_float_with(self, bits: Value) -> Value:
        kind = bits.type.replace(DOUBLE, INT)
        whole = self.b.emit(kind, f"freeze {self.b.emit(kind, f'fptosi {bits} to {kind}')}")
        return self.b.emit(bits.type, f"bitcast {whole} to {bits.type}")

    def _do_where(self, condition: Value, yes: Any, no: Any) -> Value:
        return self.b.select(
            condition, *self._alike([yes, no], condition.type.replace(BOOL, DOUBLE))
        )

    def _do_lanes_where(self, condition: Value) -> Value:
        kind = f"i{ir.width_of(condition.type)}"
        return self.b.emit(
            INT, f"zext {self.b.emit(kind, f'bitcast {condition} to {kind}')} to {INT}"
        )

    def _do_lanes(self) -> int:
        return self.lanes

    def _do_load_pack(self, values: Value, at: Any) -> Value:
        return self.b.load(ir.floats(self.lanes), self._do_shifted(values, at))

    def _do_sum_of(self, pack: Value) -> Value:
        while (width := ir.width_of(pack.type)) > 2:
            halves = (
                self.b.shuffle(pack, pack, range(at, at + width // 2)) for at in (0, width // 2)
            )
            pack = self.b.binary("fadd", *halves)
        return self.b.binary("fadd", self.b.lane(pack, 0), self.b.lane(pack, 1))

    def _do_store_pack(self, values: Value, at: Any, pack: Value) -> None:
        self.b.store(pack, self._do_shifted(values, at))
