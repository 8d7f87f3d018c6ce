"""Compiles a kernel that was written for one body so that it serves a pack, a member in each lane.

The method is that of ispc (Pharr and Mark, "ispc: A SPMD compiler for high-performance CPU
programming", InPar 2012). A *mask* says which lanes have come to the present line. Where a
condition differs among lanes, both branches run, each under the mask of its own lanes, and a
branch that no lane takes is skipped. Only lanes under the mask are stored. So each lane does the
same arithmetic whatever the others do.

A value stays a single number for as long as it is certain to be the same in all lanes. When a
variable or a loop turns out to vary after all, that is noted, and its function is translated anew.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeGuard

from attsim.engine.codegen import ir
from attsim.engine.codegen.ir import BOOL, Builder, Module, Value
from attsim.engine.codegen.masked_operators import MaskedOperators, PackForm, SideBySide, is_varying
from attsim.engine.codegen.operators import Operators
from attsim.engine.codegen.translator import (
    Translation,
    as_declared,
    call_translated,
    flat,
    inline,
    mapped,
)

_RESULT = "the result"
_COSTLY = ast.Call, ast.Subscript, ast.FloorDiv, ast.Mod
_EXITS = ast.Return, ast.Break, ast.Continue
_SHORT = 400  # lines of LLVM's representation, before it is optimized
_NO_STRUCTURES = PackForm()


def call_in_lanes(
    builder: Builder, lanes: int, function: Any, form: PackForm, pack: Value, bits: Value
) -> Any:
    """What `kernel_language.in_lanes` does."""
    side_by_side = pack._replace(item=SideBySide(pack.item))
    return inline_masked(builder, function, [side_by_side], builder.mask(bits, lanes), form)


def inline_masked(
    builder: Builder,
    function: Any,
    arguments: Sequence[Any],
    mask: Value,
    form: PackForm = _NO_STRUCTURES,
) -> Any:
    """Calls a Python function for the lanes of the mask, of which there must be at least one."""
    lanes = ir.width_of(mask.type)
    given = as_declared(Operators(builder, lanes), function, arguments)
    if not any(is_varying(each) or isinstance(each.item, SideBySide) for each in flat(given)):
        return inline(builder, function, given, lanes)
    translation = _MaskedTranslation(builder.module, function, lanes, form, set())
    return call_translated(builder, translation, (*given, mask))


class _VariesError(Exception):
    """Its argument is a variable's name or a loop, which was taken to be alike in all lanes."""


class _Loop(NamedTuple):
    """`left` and `waiting` hold the lanes that have left the loop, and that await its next turn."""

    node: ast.stmt
    region: tuple[ast.AST, ...]
    left: Value
    waiting: Value


class _MaskedTranslation(Translation):
    """region: the statements around the present line on which the lanes may have parted.
    homes: the region in which each variable was first set.
    varying: the variables and loops that are known to differ among lanes.
    """

    operators: MaskedOperators

    def __init__(
        self, module: Module, function: Any, lanes: int, form: PackForm, varying: set[Any]
    ) -> None:
        super().__init__(module, function, lanes)
        self.form, self.varying = form, varying
        self.operators = MaskedOperators(self.b, lanes, form, self.mask, self.invoke)
        self.no_lanes = Value("zeroinitializer", ir.vector_of(BOOL, lanes))
        self.active = self.b.local(self.no_lanes.type)
        self.region: tuple[ast.AST, ...] = ()
        self.homes: dict[str, tuple[ast.AST, ...]] = {_RESULT: ()}
        self.open_loops: list[_Loop] = []

    def define(self, name: str, arguments: tuple[Any, ...]) -> Any:
        while True:
            attempt = type(self)(self.b.module, self.function, self.lanes, self.form, self.varying)
            try:
                return Translation.define(attempt, name, arguments)
            except _VariesError as found:
                self.varying.add(found.args[0])

    def body(self, parameters: tuple[Any, ...]) -> None:
        self.set_mask(parameters[-1])
        super().body(parameters[:-1])
        self.give_back(self.visit(ast.Name(_RESULT)) if _RESULT in self.variables else None)
        # A call spills every vector, and hides from LLVM what two functions both work out.
        self.b.is_always_inlined = len(self.b.lines) < _SHORT

    def invoke(self, function: Any, arguments: Sequence[Any]) -> Any:
        return inline_masked(self.b, function, arguments, self.mask(), self.form)

    # Masks.

    def mask(self, place: Value | None = None) -> Value:
        kind = self.no_lanes.type
        return self.b.emit(kind, f"load {kind}, {place or self.active}")

    def set_mask(self, mask: Value, place: Value | None = None) -> None:
        self.b.lines.append(f"store {mask}, {place or self.active}")

    def add_lanes(self, mask: Value, place: Value | None = None) -> None:
        self.set_mask(self.b.binary("or", self.mask(place), mask), place)

    def skip_unless(self, condition: Value, label: str) -> None:
        onward = self.b.label()
        self.b.branch(condition, onward, label)
        self.b.begin(onward)

    @contextmanager
    def parted(self, node: ast.AST) -> Iterator[None]:
        self.region += (node,)
        yield
        self.region = self.region[:-1]

    # Variables.

    def set_variable(self, name: str, result: Any) -> None:
        """A variable keeps its value in the lanes that are not here, so it must be a vector."""
        is_at_home = self.homes.setdefault(name, self.region) == self.region
        if name in self.varying:
            result = mapped(result, self.operators.spread)
        elif not is_at_home or _widths(result) != _widths(self.variables.get(name, result)):
            raise _VariesError(name)
        self.declare(name, result)
        before = flat(super()._Name(ast.Name(name)))
        # Outside all regions, the other lanes have returned or were never here.
        others_matter = name == _RESULT or (name in self.varying and bool(self.region))

        def merged(value: Value) -> Value:
            old = next(before)
            if not (others_matter and is_varying(old)):
                return value
            return self.b.select(self.mask(), self.operators.widened(value, old.type), old)

        super().set_variable(name, mapped(result, merged))

    def _Name(self, node: ast.Name) -> Any:
        # Lanes may have left a loop at different turns, each with its own value.
        home = self.homes.get(node.id, ()) if node.id in self.variables else ()
        if home != self.region[: len(home)] and node.id not in self.varying:
            raise _VariesError(node.id)
        return super()._Name(node)

    def _BinOp(self, node: ast.BinOp) -> Any:
        """Fuses a product with the sum or difference that it is in."""
        for product, other in (node.right, node.left), (node.left, node.right):
            if isinstance(node.op, ast.Add | ast.Sub) and _is_product(product):
                if product is node.right:  # a call may have effects, so the order counts
                    c, a, b = map(self.visit, (other, product.left, product.right))
                else:
                    a, b, c = map(self.visit, (product.left, product.right, other))
                if isinstance(node.op, ast.Sub) and product is node.right:
                    a = self.operators.binary(ast.Mult(), -1, a)
                elif isinstance(node.op, ast.Sub):
                    c = self.operators.binary(ast.Mult(), -1, c)
                return self.operators.product_and_sum(a, b, c)
        return super()._BinOp(node)

    # Branches.

    def run(self, statements: Sequence[ast.stmt]) -> None:
        end = self.b.label()
        for statement in statements:
            super().run([statement])
            if _holds(statement, _EXITS):
                self.skip_unless(self.b.any(self.mask()), end)
        self.b.jump(end)
        self.b.begin(end)

    def choose(self, condition: Value, yes: list[ast.stmt], no: list[ast.stmt]) -> None:
        if not is_varying(condition):
            super().choose(condition, yes, no)
            return
        before, after = self.mask(), self.no_lanes
        for taking, body in zip(self.split(condition), (yes, no), strict=True):
            if body:
                end = self.b.label()
                self.set_mask(taking)
                self.skip_unless(self.b.any(taking), end)
                with self.parted(body[0]):
                    self.run(body)
                self.b.jump(end)
                self.b.begin(end)
            after = self.b.binary("or", after, self.mask() if body else taking)
        may_leave = any(_holds(each, _EXITS) for each in yes + no)
        self.set_mask(after if may_leave else before)

    def split(self, condition: Value) -> tuple[Value, Value]:
        """The present lanes in which a condition holds, and those in which it does not.

        Mostly the lanes all agree. A branch for that case hands the old mask on, so the processor
        can guess it and need not wait for the condition before it goes on.
        """
        b, before = self.b, self.mask()
        holding = b.binary("and", before, condition)
        some, everywhere, mixed, after = (b.label() for _ in range(4))
        nowhere = b.block
        b.branch(b.any(holding), some, after)
        b.begin(some)
        failing = b.binary("xor", before, holding)
        b.branch(b.any(failing), mixed, everywhere)
        b.begin(everywhere)
        b.jump(after)
        b.begin(mixed)
        b.intrinsic(ir.VOID, "sideeffect")  # or LLVM would turn these branches into selects
        b.jump(after)
        b.begin(after)
        kind, none = before.type, self.no_lanes
        return (
            b.merge(kind, (none, nowhere), (before, everywhere), (holding, mixed)),
            b.merge(kind, (before, nowhere), (none, everywhere), (failing, mixed)),
        )

    def selected(self, condition: Value, yes: ast.expr, no: ast.expr, result: ast.Name) -> Any:
        """Plain arithmetic is cheaper to do for all lanes than to branch around."""
        if is_varying(condition) and not (_holds(yes, _COSTLY) or _holds(no, _COSTLY)):
            choices = self.visit(yes), self.visit(no)
            if not any(type(each) is tuple for each in choices):
                return self.operators.select(condition, *choices)
        self.homes[result.id] = self.region
        return super().selected(condition, yes, no, result)

    # Loops, and ways to leave.

    def loop(self, node: ast.stmt, goes_on: Callable[[], Value], body: Callable[[], None]) -> None:
        b, around = self.b, self.region
        self.region += (node,) if node in self.varying else ()
        loop = _Loop(node, self.region, *(b.local(self.no_lanes.type) for _ in range(2)))
        head, after = b.label(), b.label()
        self.set_mask(self.no_lanes, loop.left)
        b.jump(head)
        b.begin(head)
        self.set_mask(self.no_lanes, loop.waiting)
        condition = goes_on()
        if is_varying(condition):
            self._require_varying(loop)
            staying, leaving = self.split(condition)
            self.add_lanes(leaving, loop.left)
            self.set_mask(staying)
            condition = b.any(self.mask())
        self.skip_unless(condition, after)
        self.open_loops.append(loop)
        body()
        self.open_loops.pop()
        self.add_lanes(self.mask(loop.waiting))
        if _holds(node, (ast.Return, ast.Break)):
            self.skip_unless(b.any(self.mask()), after)
        b.jump(head)
        b.begin(after)
        self.add_lanes(self.mask(loop.left))
        self.region = around

    def _require_varying(self, loop: _Loop) -> None:
        if loop.node not in self.varying:
            raise _VariesError(loop.node)

    def count(self, node: ast.For, counter: ast.Name, step: Any) -> None:
        """The lanes that are still in a loop have all had as many turns."""
        assert isinstance(node.target, ast.Name)
        index = self.visit(counter)
        self.variables.pop(node.target.id, None)
        self.homes[node.target.id] = self.homes[counter.id] = self.region
        self.assign(node.target, index)
        Translation.set_variable(self, counter.id, self.operators.binary(ast.Add(), index, step))

    def _leave_turn(self, place: Value) -> None:
        if self.region != self.open_loops[-1].region:
            self._require_varying(self.open_loops[-1])
        self.add_lanes(self.mask(), place)
        self.set_mask(self.no_lanes)

    def _Continue(self, _: ast.Continue) -> None:
        self._leave_turn(self.open_loops[-1].waiting)

    def _Break(self, _: ast.Break) -> None:
        self._leave_turn(self.open_loops[-1].left)

    def _Return(self, node: ast.Return) -> None:
        if node.value:
            self.set_variable(_RESULT, self.returned(node.value))
        self.set_mask(self.no_lanes)


def _holds(node: ast.AST, kinds: tuple[type, ...]) -> bool:
    return any(isinstance(each, kinds) for each in ast.walk(node))


def _is_product(node: ast.expr) -> TypeGuard[ast.BinOp]:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)


def _widths(result: Any) -> list[int]:
    return [ir.width_of(value.type) for value in flat(result)]
