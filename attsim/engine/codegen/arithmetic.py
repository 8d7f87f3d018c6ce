"""The numbers of `kernel_language`: how their types convert, and arithmetic as Python does it."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Iterator, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from attsim.engine import debugging
from attsim.engine.codegen import checks, ir, machine_code
from attsim.engine.codegen.ir import BOOL, DOUBLE, INT, POINTER, Builder, Value

# For constants, for whole numbers and for floats.
_ARITHMETIC: dict[type, tuple[Any, str, str]] = {
    ast.Add: (operator.add, "add", "fadd contract"),
    ast.Sub: (operator.sub, "sub", "fsub contract"),
    ast.Mult: (operator.mul, "mul", "fmul contract"),
    ast.Div: (operator.truediv, "", "fdiv"),
    ast.FloorDiv: (operator.floordiv, "", ""),
    ast.Mod: (operator.mod, "", ""),
    ast.Pow: (operator.pow, "", ""),
    ast.LShift: (operator.lshift, "shl", ""),
    ast.RShift: (operator.rshift, "ashr", ""),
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
_NAMES = {BOOL: "a bool", INT: "a whole number", DOUBLE: "a float", POINTER: "a pointer"}
_BITS = 64


def _is_power_of_two(number: Any) -> bool:
    return isinstance(number, int) and 0 < number < 2 ** (_BITS - 1) and number.bit_count() == 1


def _printed(parts: Sequence[Any]) -> Iterator[str | Value]:
    for part in parts:
        if type(part) is tuple:
            yield from _printed(part)
        else:
            yield part if isinstance(part, Value) else str(part)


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


class Arithmetic:
    """What cannot be done as Python does it raises TypeError or ValueError."""

    mask: Callable[[], Value] | None = None  # in a pack, gives the lanes that have come here

    def __init__(self, builder: Builder, lanes: int) -> None:
        self.b, self.lanes = builder, lanes
        self.line = "", 0, ""  # the file, line and function that are being translated

    # Types.

    def converted(self, value: Any, kind: str | None) -> Any:
        """As a `Value`, of this type if one is given. A float never becomes whole unasked."""
        if type(value) is tuple:
            return tuple(self.converted(part, None) for part in value)
        if isinstance(value, np.ndarray):
            table = self.b.module.table(value.ravel().tolist())
            value = checks.checked_table(self.b, table, value.size) if debugging.IS_ON else table
        if not isinstance(value, Value):
            if not isinstance(value, float | Integral):
                raise TypeError(f"{value!r} is not a number")
            if isinstance(value, float) or (kind and DOUBLE in kind):
                value = ir.constant(float(value))
            else:
                value = (
                    Value(str(value).lower(), BOOL) if type(value) is bool else ir.whole(int(value))
                )
        if kind is None or kind == value.type:
            return value
        # A vector stays one, and a single number is spread over the lanes that are asked for.
        value = self._with_elements(value, ir.element_of(kind))
        return self.b.spread(value, ir.width_of(kind))

    def widened(self, value: Any, kind: str | None) -> Any:
        """Converted, if that leaves it the same number."""
        if kind and type(value) is tuple:
            raise TypeError(f"a tuple cannot become {_NAMES[ir.element_of(kind)]}")
        if kind and ir.element_of(kind) == BOOL:
            own = ir.element_of(self.converted(value, None).type)
            if own != BOOL:
                raise TypeError(f"{_NAMES[own]} cannot become a bool")
        return self.converted(value, kind)

    def truth(self, value: Any) -> Value:
        if type(value) is tuple or isinstance(value, np.ndarray):
            raise TypeError("a tuple or an array cannot be a condition")
        return self.converted(value, BOOL)

    def wholes(self, values: Sequence[Any]) -> list[Value]:
        alike = self._alike(values)
        if DOUBLE in alike[0].type:
            raise TypeError("this takes whole numbers, not floats")
        return alike

    def _with_elements(self, value: Value, wanted: str) -> Value:
        own, width = ir.element_of(value.type), ir.width_of(value.type)
        if own == wanted:
            return value
        if wanted == BOOL:
            zero = Value("zeroinitializer", value.type)
            return self.b.compare("une" if own == DOUBLE else "ne", value, zero)
        if (own, wanted) not in _WIDENING:
            raise TypeError(f"{_NAMES[own]} cannot become {_NAMES[wanted]}")
        kind = ir.vector_of(wanted, width)
        return self.b.emit(kind, f"{_WIDENING[own, wanted]} {value} to {kind}")

    def _alike(self, values: Sequence[Any], least: str = INT) -> list[Value]:
        if tuple in map(type, values):
            raise TypeError("this takes numbers, not tuples")
        kinds = [least, *(self.converted(value, None).type for value in values)]
        if POINTER in map(ir.element_of, kinds):
            raise TypeError("this takes numbers, not pointers")
        element = max(map(ir.element_of, kinds), key=[BOOL, INT, DOUBLE].index)
        kind = ir.vector_of(element, max(map(ir.width_of, kinds)))
        return [self.converted(value, kind) for value in values]

    # Arithmetic.

    def binary(self, op: ast.operator, a: Any, b: Any) -> Any:
        constant, on_whole, on_floats = _ARITHMETIC[type(op)]
        if not any(isinstance(each, tuple) for each in (a, b)):  # a `Value` is a tuple too
            return constant(a, b)
        if isinstance(op, ast.Pow):
            if b == 2:
                return self.binary(ast.Mult(), a, a)
            return mathematics(self.b, "pow", self._alike([a, b], DOUBLE))
        if isinstance(op, ast.FloorDiv | ast.Mod):
            return self._divided(op, a, b)
        if isinstance(op, ast.LShift | ast.RShift):
            return self._shift(op, a, b)
        if not on_floats:
            a, b = self._alike([a, b], BOOL)
            are_bools = ir.element_of(a.type) == BOOL
            return self.arithmetic(on_whole, *([a, b] if are_bools else self.wholes([a, b])))
        a, b = self._alike([a, b], INT if on_whole else DOUBLE)
        return self.arithmetic(on_floats if DOUBLE in a.type else on_whole, a, b)

    def _divided(self, op: ast.FloorDiv | ast.Mod, a: Any, b: Any) -> Value:
        """Python rounds a quotient down, where the processor would round it toward zero."""
        self.require_not_zero(b, "a divisor")
        if _is_power_of_two(b) and isinstance(op, ast.Mod):
            return self.arithmetic("and", *self.wholes([a, b - 1]))
        if _is_power_of_two(b):
            return self._shift(ast.RShift(), a, b.bit_length() - 1)
        is_positive = not isinstance(b, Value) and b > 0
        a, b, zero = self.wholes([a, b, 0])
        top, bottom, is_negative = a, b, self.b.compare("slt", a, zero)
        if not is_positive:
            turns = self.b.compare("slt", b, zero)
            top, bottom = (self.b.select(turns, self.b.binary("sub", zero, x), x) for x in (a, b))
            is_negative = self.b.select(turns, self.b.compare("sgt", a, zero), is_negative)
        # If top is negative, ~top is not, and the floor of top / bottom is ~(~top / bottom).
        flips = self.b.emit(a.type, f"sext {is_negative} to {a.type}")
        unsigned = self.arithmetic("udiv", self.b.binary("xor", top, flips), bottom)
        quotient = self.b.binary("xor", unsigned, flips)
        if isinstance(op, ast.FloorDiv):
            return quotient
        return self.b.binary("sub", a, self.b.binary("mul", quotient, b))

    def _shift(self, op: ast.LShift | ast.RShift, a: Any, count: Any) -> Value:
        """LLVM leaves a shift by 64 or more undefined."""
        if not isinstance(count, Value) and count < 0:
            raise ValueError("a shift cannot be negative")
        a, by, most, zero = self.wholes([a, count, _BITS - 1, 0])
        instruction = _ARITHMETIC[type(op)][1]
        if not isinstance(count, Value) and count < _BITS:
            return self.b.binary(instruction, a, by)
        fits = self.b.compare("ule", by, most)
        moved = self.b.binary(instruction, a, self.b.select(fits, by, most))
        return moved if isinstance(op, ast.RShift) else self.b.select(fits, moved, zero)

    def arithmetic(self, instruction: str, a: Value, b: Value) -> Value:
        return self.b.binary(instruction, a, b)

    def compare(self, relation: ast.cmpop, a: Any, b: Any) -> Value:
        a, b = self._alike([a, b])
        return self.b.compare(_RELATIONS[type(relation)][DOUBLE in a.type], a, b)

    def logical(self, instruction: str, a: Value, b: Value) -> Value:
        return self.b.binary(instruction, *self._alike([a, b], BOOL))

    def select(self, condition: Value, yes: Any, no: Any) -> Value:
        yes, no = self._alike([yes, no], condition.type)
        if yes.item != no.item:
            raise TypeError("a choice keeps the type of its first value")
        return self.b.select(condition, yes, no)

    # Debug mode.

    def require_not_zero(self, number: Any, what: str) -> None:
        if not isinstance(number, Value):
            if number == 0:
                raise ValueError(f"{what} is zero")
        elif debugging.IS_ON:
            is_zero = self.compare(ast.Eq(), number, 0)
            self.say([f"{what} is zero"], is_zero, is_fatal=True)

    def say(self, parts: Sequence[Any], when: Any = True, *, is_fatal: bool) -> None:
        if not debugging.IS_ON:
            raise TypeError("`print` is only for debug mode: take it out, or set ATTSIM_DEBUG=1")
        when = self.logical("and", self.mask(), when) if self.mask else self.truth(when)
        checks.say(self.b, self.line, list(_printed(parts)), when, is_fatal=is_fatal)
