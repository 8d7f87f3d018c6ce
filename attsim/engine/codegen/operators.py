"""What `kernel_language` adds to `arithmetic`: access to memory, and its built-in functions."""

from __future__ import annotations

import ast
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Annotated, Any, get_args, get_origin

import numpy as np

from attsim.engine import debugging, kernel_language
from attsim.engine.codegen import checks, ir
from attsim.engine.codegen.arithmetic import Arithmetic, mathematics
from attsim.engine.codegen.ir import DOUBLE, INT, POINTER, Value
from attsim.engine.kernel_language import Code, fields, is_struct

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


class Operators(Arithmetic):
    """All that an expression can do."""

    _may_leave_arrays = False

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
