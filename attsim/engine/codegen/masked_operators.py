"""What operators do in a pack, where a mask says which lanes have come to the present line.

A pointer is of one of three kinds:

- To data that is *side by side*: each word is a vector, with a member in each lane.
- A vector of pointers, each to its own member's data, which is gathered and scattered.
- A plain one, to data that all members share.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Annotated, Any, NamedTuple, get_origin

from attsim.engine.codegen import ir
from attsim.engine.codegen.ir import BOOL, DOUBLE, INT, POINTER, VOID, Builder, Value
from attsim.engine.codegen.operators import Operators, declared
from attsim.engine.kernel_language import Code, fields, is_struct

WORD = 8  # bytes


@dataclass(frozen=True, eq=False)
class PackForm:
    """How structures look in a pack. A field is named as `Clock.t`.

    shared: whole numbers and pointers that are equal for all members. So is all `Code`.
    side_by_side: pointers to data that is side by side. Others lead to each member's own.
    generated: `Code` that was generated for packs. Its last argument is the mask's bits.
    inlined: for other `Code`, the kernel that it always stands for in a pack.
    alone: `alone(m, code, argument)` calls any other code, once for each lane.
    """

    shared: Collection[str] = ()
    side_by_side: Collection[str] = ()
    generated: Collection[str] = ()
    inlined: Mapping[str, Callable[..., int]] | None = None
    alone: Callable[..., int] | None = None


class SideBySide(NamedTuple):
    """The `item` of a pointer to data that is side by side."""

    item: Any


def is_varying(value: Value) -> bool:
    """Whether it may differ from lane to lane."""
    return ir.width_of(value.type) > 1


class MaskedOperators(Operators):
    """`mask` gives the present mask. `invoke` calls a Python function under it."""

    mask: Callable[[], Value]

    def __init__(
        self,
        builder: Builder,
        lanes: int,
        form: PackForm,
        mask: Callable[[], Value],
        invoke: Callable[[Any, Sequence[Any]], Any],
    ) -> None:
        super().__init__(builder, lanes)
        self.form, self.mask, self.invoke = form, mask, invoke

    def spread(self, value: Any) -> Value:
        value = self.converted(value, None)
        if isinstance(value.item, SideBySide) and not is_varying(value):
            return self._moved(value, self._own_lanes())
        return self.b.spread(value, self.lanes)

    def _own_lanes(self) -> Value:
        """How far into a vector each lane is."""
        offsets = ", ".join(f"{INT} {WORD * lane}" for lane in range(self.lanes))
        return Value(f"<{offsets}>", ir.vector_of(INT, self.lanes))

    def _moved(self, pointer: Value, offset: Value) -> Value:
        kind = ir.vector_of(POINTER, max(ir.width_of(pointer.type), ir.width_of(offset.type)))
        return self.b.emit(kind, f"getelementptr i8, {pointer}, {offset}", pointer.item)

    def arithmetic(self, instruction: str, a: Value, b: Value) -> Value:
        if instruction == "udiv" and is_varying(b) and b.name.startswith("%"):
            b = self.b.select(self.mask(), b, self.spread(1))  # a zero elsewhere would trap
        return self.b.binary(instruction.removesuffix(" contract"), a, b)

    def product_and_sum(self, a: Any, b: Any, c: Any) -> Any:
        """a b + c, rounded once.

        Left to itself, LLVM may copy a line into two branches and fuse it in one of them only.
        A lane's result would then depend on which branches its neighbours take.
        """
        return _part_by_part(self._fused, a, b, c)

    def _fused(self, a: Any, b: Any, c: Any) -> Any:
        if not any(isinstance(each, Value) and DOUBLE in each.type for each in (a, b)):
            return self.binary(ast.Add(), self.binary(ast.Mult(), a, b), c)
        return self.b.math("fmuladd", *self._alike([a, b, c], DOUBLE))

    def _place(self, pointer: Value, key: Any) -> tuple[Value, Any]:
        is_side_by_side = isinstance(pointer.item, SideBySide)
        item = pointer.item.item if is_side_by_side else pointer.item
        if isinstance(key, str):
            offset, annotation = item.dtype.fields[key][1], fields(item)[key]
        else:
            size = item.dtype.itemsize if is_struct(item) else WORD
            offset, annotation = self.binary(ast.Mult(), key, size), item
        offset = self.converted(offset, INT)
        if is_side_by_side:
            offset = self.binary(ast.Mult(), offset, self.lanes)
        if is_side_by_side and is_varying(offset) and not is_varying(pointer):
            offset = self.b.binary("add", offset, self._own_lanes())
        return self._moved(pointer, offset), annotation

    def load(self, whole: Value, key: Any) -> Value:
        place, annotation = self._place(whole, key)
        is_side_by_side = isinstance(place.item, SideBySide)
        if get_origin(annotation) is Annotated or is_struct(annotation):
            item = annotation if is_struct(annotation) else float
            return place._replace(item=SideBySide(item) if is_side_by_side else item)
        name, (kind, item) = _name_of(whole, key), declared(annotation)
        item = name if annotation is Code else item
        if name in self.form.side_by_side:
            return self.b.load(kind, place, SideBySide(item))
        if is_varying(place):
            return self._gather(kind, place, name in self.form.shared)._replace(item=item)
        if is_side_by_side and annotation is not Code and name not in self.form.shared:
            kind = ir.vector_of(kind, self.lanes)
        return self.b.load(kind, place, item)

    def _gather(self, kind: str, places: Value, is_shared: bool) -> Value:
        if is_shared:
            lane = self.b.intrinsic(INT, "cttz", self._mask_bits(), Value("true", BOOL))
            return self.b.load(kind, self.b.emit(POINTER, f"extractelement {places}, {lane}"))
        zeros = Value("zeroinitializer", ir.vector_of(kind, self.lanes))
        return self.b.intrinsic(zeros.type, "masked.gather", places, _ALIGNED, self.mask(), zeros)

    def write(self, whole: Value, key: Any, value: Any) -> None:
        place, annotation = self._place(whole, key)
        is_one_for_all = not (is_varying(place) or isinstance(place.item, SideBySide))
        if is_one_for_all or _name_of(whole, key) in self.form.shared:
            raise TypeError(f"a lane cannot change {key}, which all lanes share")
        value = self.spread(self.converted(value, declared(annotation)[0]))
        if is_varying(place):
            self.b.intrinsic(VOID, "masked.scatter", value, place, _ALIGNED, self.mask())
        else:
            self.b.store_lanes(value, place, self.mask())

    def _mask_bits(self) -> Value:
        return self.b.bits(self.mask())

    def _do_call(self, code: Value, *arguments: Any) -> Value:
        if code.item in self.form.generated:
            given = [self.converted(argument, None) for argument in arguments]
            given = [self.spread(each) if each.type == DOUBLE else each for each in given]
            return super()._do_call(code, *given, self._mask_bits())
        if kernel := (self.form.inlined or {}).get(code.item):
            return self.invoke(kernel, arguments)
        m, argument = (*arguments, 0) if len(arguments) == 1 else arguments
        return self.invoke(self.form.alone, [m, code._replace(item=None), argument])

    def _do_is_pack(self, pointer: Value) -> bool:
        return isinstance(pointer.item, SideBySide)

    def _do_lanes_where(self, condition: Any) -> Value:
        return self.b.bits(self.logical("and", self.mask(), condition))

    def _over_lanes(self, extreme: str, number: Value, otherwise: int) -> Value:
        if not is_varying(number):
            return number
        counted = self.b.select(self.mask(), number, self.spread(otherwise))
        return self.b.intrinsic(INT, f"vector.reduce.{extreme}", counted)

    def _do_highest(self, number: Value) -> Value:
        return self._over_lanes("smax", number, -(2**63))

    def _do_lowest(self, number: Value) -> Value:
        return self._over_lanes("smin", number, 2**63 - 1)

    # What is a vector of consecutive floats for one body is a tuple of as many vectors in a pack.

    def _do_load_pack(self, values: Value, at: Any) -> Any:
        first = self._do_shifted(values, at)
        return tuple(self.load(first, index) for index in range(self.lanes))

    def _do_store_pack(self, values: Value, at: Any, pack: Any) -> None:
        first = self._do_shifted(values, at)
        for index, vector in enumerate(pack):
            self.write(first, index, vector)

    def _do_sum_of(self, pack: Any) -> Value:
        while (half := len(pack) // 2) > 0:
            pack = self.binary(ast.Add(), pack[:half], pack[half:])
        return pack[0]

    def _do_abs(self, a: Any) -> Any:
        return _part_by_part(super()._do_abs, a)

    def binary(self, op: ast.operator, a: Any, b: Any) -> Any:
        return _part_by_part(partial(super().binary, op), a, b)


def _part_by_part(function: Callable[..., Any], *arguments: Any) -> Any:
    """An argument that is no tuple serves for every part."""
    if tuple not in map(type, arguments):
        return function(*arguments)
    return tuple(
        map(function, *(each if type(each) is tuple else repeat(each) for each in arguments))
    )


_ALIGNED = Value(str(WORD), "i32")


def _name_of(pointer: Value, key: Any) -> str | None:
    item = pointer.item.item if isinstance(pointer.item, SideBySide) else pointer.item
    return f"{item.__name__}.{key}" if isinstance(key, str) else None
