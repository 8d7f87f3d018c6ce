"""What the operators and built-in functions of `kernel_language` do."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from numbers import Integral
from typing import Annotated, Any, get_args, get_origin

import numpy as np

from attsim.engine import debugging, kernel_language
from attsim.engine.codegen import checks, ir, machine_code
from attsim.engine.codegen.ir import BOOL, DOUBLE, INT, POINTER, Builder, Value
from attsim.engine.kernel_language import Code, fields, is_struct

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
_OF_ONE_FLOAT = "sqrt fabs floor sin cos tan asin acos atan sinh cosh tanh exp log log2 log10 erf"
# The functions of `math` that are those of C, and how many arguments each takes.
_MATHEMATICS = dict.fromkeys(_OF_ONE_FLOAT.split(), 1) | dict.fromkeys(
    ("atan2", "pow", "fmod", "copysign"), 2
)


def declared(annotation: Any) -> tuple[str, Any]:
    """The type of a parameter or field, and what it points at if it is a pointer."""
    if get_origin(annotation) is list:
        return POINTER, get_args(annotation)[0]
    if is_struct(annotation):
        return POINTER, annotation
    if annotation not in (float, int, Code):
        raise TypeError(f"a parameter or field cannot be of the type {annotation!r}")
    return (DOUBLE if annotation is float else INT), None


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


class Operators:
    """What cannot be done as Python does it raises TypeError or ValueError."""

    mask: Callable[[], Value] | None = None  # in a pack, gives the lanes that have come here

    def __init__(self, builder: Builder, lanes: int) -> None:
        self.b, self.lanes = builder, lanes
        self.line = "", 0, ""  # the file, line and function that are being translated
        self._may_leave_arrays = False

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
            return self.binary(ast.Mult(), a, a) if b == 2 else self.apply(math.pow, [a, b])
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

    # Memory.

    def _place(self, pointer: Value, key: Any) -> tuple[Value, Any]:
        """Where a field or an item is, and its annotation."""
        if isinstance(key, str):
            offset = pointer.item.dtype.fields[key][1]
            return self.b.at(pointer, offset, "i8"), fields(pointer.item)[key]
        size = pointer.item.dtype.itemsize if is_struct(pointer.item) else 8
        return self.b.at(pointer, self.converted(key, INT), f"[{size} x i8]"), pointer.item

    def read(self, whole: Any, key: Any) -> Any:
        if isinstance(whole, np.ndarray):
            indices = key if type(key) is tuple else (key,)
            if isinstance(key, str) or len(indices) != whole.ndim:
                raise TypeError(f"this array is read with {whole.ndim} indices")
            key = indices[0]
            for index, length in zip(indices[1:], whole.shape[1:], strict=True):
                key = self.binary(ast.Add(), self.binary(ast.Mult(), key, length), index)
            for index, length in zip(indices, whole.shape, strict=True):
                if not isinstance(index, Value) and not 0 <= index < length:
                    raise ValueError(f"the index {index} is not from 0 to {length - 1}")
            whole = self.converted(whole, None)
        if not isinstance(whole, Value):
            return getattr(whole, key) if isinstance(key, str) else whole[key]
        self._check_access(whole, key)
        return self.load(whole, key)

    def put(self, whole: Any, key: Any, value: Any) -> None:
        """What `whole[key] = value` or `whole.key = value` does."""
        if not isinstance(whole, Value):
            raise TypeError("a tuple or a constant cannot be changed")
        if type(value) is tuple:
            raise TypeError("a tuple cannot be stored")
        self._check_access(whole, key)
        item = getattr(whole.item, "item", whole.item)  # in a pack it is wrapped
        annotation = fields(item)[key] if isinstance(key, str) else item
        if is_struct(annotation) or get_origin(annotation) is Annotated:
            raise TypeError("a structure or an array in place cannot be replaced as a whole")
        if (
            get_origin(annotation) is list
            and getattr(value, "item", None) != declared(annotation)[1]
        ):
            raise TypeError(f"{key} points at another type")
        self.write(whole, key, value)

    def _check_access(self, whole: Value, key: Any) -> None:
        if ir.element_of(whole.type) != POINTER:
            raise TypeError("a number has no items or fields")
        if isinstance(key, str):
            return
        if not isinstance(key, Value) and key < 0:
            raise ValueError("a pointer has no end for a negative index to count from")
        self._check_bounds(whole, key)

    def load(self, whole: Value, key: Any) -> Value:
        place, annotation = self._place(whole, key)
        if get_origin(annotation) is Annotated or is_struct(annotation):
            return place._replace(item=annotation if is_struct(annotation) else float)
        kind, item = declared(annotation)
        return self.b.load(kind, place, item)

    def write(self, whole: Value, key: Any, value: Any) -> None:
        place, annotation = self._place(whole, key)
        self.b.store(self.converted(value, declared(annotation)[0]), place)

    # Debug mode.

    def _check_bounds(self, pointer: Any, index: Any) -> None:
        if debugging.IS_ON:
            pointer, index = self.converted(pointer, None), self.converted(index, INT)
            place, mask = self._place(pointer, index)[0], self.mask() if self.mask else None
            checks.check_index(self.b, self.line, pointer, place, index, mask)

    @contextmanager
    def leaving_arrays(self, is_allowed: bool) -> Iterator[None]:
        """Whether `shifted` may lead out of an array, as it must to copy a machine's whole row."""
        before = self._may_leave_arrays
        self._may_leave_arrays |= is_allowed
        yield
        self._may_leave_arrays = before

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

    # Functions.

    @staticmethod
    def knows(function: Any) -> bool:
        return function.__module__ in ("builtins", "math", kernel_language.__name__)

    def apply(self, function: Any, arguments: Sequence[Any]) -> Any:
        name = function.__name__
        if debugging.IS_ON and name in ("load_pack", "store_pack"):  # `shifted` checks the first
            self._check_bounds(arguments[0], self.binary(ast.Add(), arguments[1], self.lanes - 1))
        if own := getattr(self, f"_do_{name}", None):
            return own(*arguments)
        if function.__module__ != "math" or name not in _MATHEMATICS:
            raise TypeError(f"kernels cannot call {name}")
        if len(arguments) != _MATHEMATICS[name]:
            raise TypeError(f"in a kernel, {name} cannot take {len(arguments)} arguments")
        return mathematics(self.b, name, self._alike(arguments, DOUBLE))

    def _do_abs(self, a: Any) -> Value:
        (a,) = self._alike([a])
        if INT in a.type:
            return self._do_max(a, self.binary(ast.Sub(), 0, a))
        return self.b.math("fabs", a)

    def _extreme(self, relation: ast.cmpop, values: Sequence[Any]) -> Value:
        """As in Python, a NaN counts only if it comes first."""
        if len(values) < 2:
            raise TypeError("min and max take two numbers or more")
        return reduce(
            lambda a, b: self.b.select(self.compare(relation, b, a), b, a), self._alike(values)
        )

    def _do_min(self, *values: Any) -> Value:
        return self._extreme(ast.Lt(), values)

    def _do_max(self, *values: Any) -> Value:
        return self._extreme(ast.Gt(), values)

    def _do_bool(self, a: Any) -> Value:
        return self.truth(a)

    def _do_float(self, a: Any) -> Value:
        return self.widened(a, DOUBLE)

    def _do_int(self, a: Any) -> Value:
        (a,) = self._alike([a])
        if DOUBLE not in a.type:
            return a
        kind = a.type.replace(DOUBLE, INT)
        return self.b.emit(kind, f"freeze {self.b.emit(kind, f'fptosi {a} to {kind}')}")

    def _do_isnan(self, a: Any) -> Value:
        a = self._do_float(a)
        return self.b.compare("uno", a, a)

    def _do_isfinite(self, a: Value) -> Value:
        return self.compare(ast.Lt(), self._do_abs(a), math.inf)

    def _do_call(self, code: Value, *arguments: Any) -> Value:
        callee = self.b.emit(POINTER, f"inttoptr {code} to ptr")
        return self.b.call(INT, callee.name, self.converted(arguments, None))

    def _do_shifted(self, pointer: Any, count: Any) -> Value:
        if not self._may_leave_arrays:
            self._check_bounds(pointer, count)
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
        return self.b.bits(self.truth(condition))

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
