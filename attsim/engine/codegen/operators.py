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
from attsim.engine.codegen import ir, machine_code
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
_WIDENING = {(BOOL, INT): "zext", (BOOL, DOUBLE): "uitofp", (INT, DOUBLE): "sitofp"}


def declared(annotation: Any) -> tuple[str, Any]:
    """The type of a parameter or field, and what it points at if it is a pointer."""
    if get_origin(annotation) is list:
        return POINTER, get_args(annotation)[0]
    if is_struct(annotation):
        return POINTER, annotation
    return (DOUBLE if annotation is float else INT), None


def mathematics(b: Builder, name: str, arguments: Sequence[Value]) -> Value:
    """A function of C. Where the C library has none for vectors, each lane makes its own call."""
    width = ir.width_of(arguments[0].type)
    if (
        width == 1
        or name in ir.INSTRUCTIONS
        or ir.math_symbol(name, width) in machine_code.vector_mathematics()
    ):
        return b.math(name, *arguments)
    each_lane = ([b.lane(vector, lane) for vector in arguments] for lane in range(width))
    return b.vector([b.math(name, *given) for given in each_lane])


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
        if kind is None or kind == value.type:
            return value
        # A vector stays one, and a single number is spread over the lanes that are asked for.
        value = self._with_elements(value, ir.element_of(kind))
        return self.b.spread(value, ir.width_of(kind))

    def _with_elements(self, value: Value, wanted: str) -> Value:
        own, width = ir.element_of(value.type), ir.width_of(value.type)
        if own == wanted:
            return value
        if wanted == BOOL:
            zero = Value("zeroinitializer", value.type)
            return self.b.compare("une" if own == DOUBLE else "ne", value, zero)
        if (own, wanted) not in _WIDENING:
            raise TypeError(f"a {value.type} cannot become a {wanted}")
        kind = ir.vector_of(wanted, width)
        return self.b.emit(kind, f"{_WIDENING[own, wanted]} {value} to {kind}")

    def _alike(self, values: Sequence[Any], least: str = INT) -> list[Value]:
        kinds = [least, *(self.converted(value, None).type for value in values)]
        element = max(map(ir.element_of, kinds), key=[BOOL, INT, DOUBLE].index)
        kind = ir.vector_of(element, max(map(ir.width_of, kinds)))
        return [self.converted(value, kind) for value in values]

    def binary(self, op: ast.operator, a: Any, b: Any) -> Any:
        constant, on_whole, on_floats = _ARITHMETIC[type(op)]
        if not isinstance(a, Value) and not isinstance(b, Value):
            return constant(a, b)
        if isinstance(op, ast.Pow):
            return self.binary(ast.Mult(), a, a) if b == 2 else self.apply(math.pow, [a, b])
        a, b = self._alike([a, b], INT if on_whole else DOUBLE)
        return self.arithmetic(on_floats if DOUBLE in a.type else on_whole, a, b)

    def arithmetic(self, instruction: str, a: Value, b: Value) -> Value:
        return self.b.binary(instruction, a, b)

    def compare(self, relation: ast.cmpop, a: Any, b: Any) -> Value:
        a, b = self._alike([a, b])
        return self.b.compare(_RELATIONS[type(relation)][DOUBLE in a.type], a, b)

    def logical(self, instruction: str, a: Value, b: Value) -> Value:
        return self.b.binary(instruction, *self._alike([a, b], BOOL))

    def select(self, condition: Value, yes: Any, no: Any) -> Value:
        return self.b.select(condition, *self._alike([yes, no], condition.type))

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
        return self.load(whole, key)

    def load(self, whole: Value, key: Any) -> Value:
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
        return mathematics(self.b, function.__name__, self._alike(arguments, DOUBLE))

    def _do_abs(self, a: Value) -> Value:
        if INT in a.type:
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
        if DOUBLE not in a.type:
            return self.converted(a, INT)
        kind = a.type.replace(DOUBLE, INT)
        return self.b.emit(kind, f"freeze {self.b.emit(kind, f'fptosi {a} to {kind}')}")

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
        pointer = place.type.replace(INT, POINTER)
        return self.b.emit(pointer, f"inttoptr {place} to {pointer}", kind)

    def _do_bits_of(self, number: Value) -> Value:
        whole = number.type.replace(DOUBLE, INT)
        bits = self.b.emit(whole, f"bitcast {number} to {whole}")
        return self.b.emit(number.type, f"sitofp {bits} to {number.type}")

    def _do_float_with(self, bits: Value) -> Value:
        return self.b.emit(bits.type, f"bitcast {self._do_int(bits)} to {bits.type}")

    def _do_copy_word(self, source: Value, target: Value) -> None:
        """Without the promise that loads and stores otherwise make about their types."""
        self.b.lines.append(f"store {self.b.emit(INT, f'load {INT}, {source}')}, {target}")

    def _do_where(self, condition: Value, yes: Any, no: Any) -> Value:
        return self.select(condition, self.converted(yes, DOUBLE), no)

    def _do_lanes_where(self, condition: Value) -> Value:
        return self.b.bits(condition)

    def _do_is_pack(self, _: Value) -> bool:
        return False

    def _do_highest(self, number: Any) -> Any:
        return number

    _do_lowest = _do_highest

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
