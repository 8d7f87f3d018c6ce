"""Generates the arithmetic of one instant: for routines, and for the first term of a series."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from attsim.engine.codegen import ir
from attsim.engine.codegen.arithmetic import mathematics
from attsim.engine.codegen.domains import within_domain
from attsim.engine.codegen.ir import DOUBLE, INT, Builder, Value
from attsim.engine.codegen.masked_operators import SideBySide
from attsim.engine.codegen.masked_translator import inline_masked
from attsim.engine.codegen.program import UNHELD, Program, fixed_weight
from attsim.engine.codegen.translator import inline
from attsim.engine.symbolic import cells
from attsim.engine.symbolic.graph import Node, following

Factor = Value | int  # a weight, which may be 1 or -1


class Values:
    """Works nodes out, each once. With more than one lane, every number is a pack.

    sides: "held" takes a switch's held side, "live" its function's sign, and "either" asks UNHELD.
    mask: the lanes whose results will be used. By default, all.
    """

    def __init__(
        self,
        builder: Builder,
        program: Program,
        numbers: Value,
        inputs: Callable[[Node], Value],
        sides: str,
        lanes: int = 1,
        mask: Value | None = None,
    ) -> None:
        self.b, self.program, self.numbers, self.inputs = builder, program, numbers, inputs
        self.sides, self.lanes, self.kind = sides, lanes, ir.floats(lanes)
        self.mask = mask or builder.spread(Value("true", ir.BOOL), lanes)
        self.known: dict[Node, Value] = {}
        self._loaded: dict[int, Value] = {}
        self.place_of: dict[Value, int] = {}  # of each value that is one of the numbers
        self.rooms: dict[Node, Value] = {}  # for those loops whose results must outlast a function
        self.stack: dict[tuple[object, int], Value] = {}  # the rooms for loops, by use and size
        self._loops = Counter[int]()  # so far, by the size of their results

    def of(self, results: Iterable[Node]) -> list[Value]:
        """Depth first, so that few values are waiting to be used at any one time."""
        results = list(results)
        waiting = results[::-1]
        while waiting:
            node = waiting[-1]
            missing = [operand for operand in node.operands if operand not in self.known]
            if node not in self.known and missing:
                waiting += missing[::-1]
            elif waiting.pop() not in self.known:
                operands = [self.known[operand] for operand in node.operands]
                self.known[node] = getattr(self, f"_{node.op}")(node, *operands)
        return [self.known[node] for node in results]

    def forget(self, changed: Sequence[Node]) -> None:
        """Drops what was worked out from these held values or states."""
        for node in following(changed, self.known):
            self.known.pop(node, None)
        for node in changed:
            self._loaded.pop(self.program.places.get(node, -1), None)

    def constant(self, number: float) -> Value:
        return ir.constant(number, self.lanes)

    def number(self, place: int) -> Value:
        if place not in self._loaded:
            self._loaded[place] = self.b.load(self.kind, self.b.at(self.numbers, place, self.kind))
            self.place_of[self._loaded[place]] = place
        return self._loaded[place]

    def weights(self, node: Node) -> list[Factor]:
        """Of a sum, and last its constant."""
        places = iter(range(self.program.places[node], self.program.number_count))
        fixed = map(fixed_weight, node.detail)
        return [self.number(next(places)) if weight is None else weight for weight in fixed]

    def _time(self, node: Node) -> Value:
        return self.inputs(node)

    _state = _attitude = _time

    def _held(self, node: Node) -> Value:
        return self.number(self.program.places[node])

    def _sum(self, node: Node, *operands: Value) -> Value:
        *weights, offset = self.weights(node)
        start = self.constant(offset) if isinstance(offset, int) else offset
        terms = list(zip(weights, operands, strict=True))
        return weighted_sum(self.b, terms, None if offset == 0 and terms else start)

    def _product(self, _: Node, a: Value, b: Value) -> Value:
        return self.b.binary("fmul", a, b)

    def _quotient(self, _: Node, a: Value, b: Value) -> Value:
        return self.b.binary("fdiv", a, b)

    def _unless_nan(self, cause: Value, value: Value) -> Value:
        """`value`, or NaN if `cause` is NaN. A result made by comparing would otherwise hide it."""
        return self.b.select(self.b.compare("uno", cause, cause), cause, value)

    def _choice(self, _: Node, condition: Value, a: Value, b: Value) -> Value:
        return self.chosen(condition, a, b)

    def chosen(self, condition: Value, a: Value, b: Value) -> Value:
        holds = self.b.compare("une", condition, ir.constant(0, ir.width_of(condition.type)))
        return self._unless_nan(condition, self.b.select(holds, a, b))

    def _switch(self, node: Node, function: Value, live: Value) -> Value:
        if self.sides == "live" or node not in self.program.places:
            return live
        held = self._unless_nan(function, self._held(node))
        if self.sides == "held":
            return held
        test = "une" if cells.is_cell(node) else "ogt"  # see `program.ONLY_CELLS`
        unheld = self.b.compare(test, self.number(UNHELD), self.constant(0))
        return self.b.select(unheld, live, held)

    def _side(self, node: Node, a: Value) -> Value:
        zero, b = self.constant(0), self.b
        sign = b.select(b.compare("olt", a, zero), self.constant(-1), b.math("fabs", a))
        return self._switch(node, a, b.select(b.compare("ogt", a, zero), self.constant(1), sign))

    def _cell(self, node: Node, *operands: Value) -> Value:
        """Never NaN, since tables are indexed with it. The search starts from the held cell."""
        is_switch = node in self.program.places
        held = self._held(node) if is_switch else self.constant(0)
        if is_switch and self.sides == "held":
            return held
        return self._switch(node, held, self.invoke(cells.find_cell, [*operands, held]))

    def _nearest(self, node: Node, a: Value, *others: Value) -> Value:
        if cells.is_cell(node):
            return self._cell(node, a, *others)
        live = self.b.math("floor", self.b.binary("fadd", a, self.constant(0.5)))
        return self._switch(node, a, live)

    def _polynomial(self, _: Node, elapsed: Value, *coefficients: Value) -> Value:
        total = coefficients[-1]
        for coefficient in coefficients[-2::-1]:
            total = self.b.math("fmuladd", total, elapsed, coefficient)
        return total

    def _function(self, node: Node, *operands: Value) -> Value:
        source = node.detail.source
        operands = (within_domain(self, node, operands[0]), *operands[1:])
        if source == "max":
            larger = self.b.select(self.b.compare("ogt", *operands), *operands)
            return self._unless_nan(operands[0], larger)
        if isinstance(source, str):
            return mathematics(self.b, source, operands)
        return self.invoke(source, operands)

    def invoke(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        if self.lanes == 1:
            return inline(self.b, function, arguments)
        return inline_masked(self.b, function, arguments, self.mask)

    def _callback(self, node: Node, *arguments: Value) -> Value:
        """The results follow the arguments. They stay NaN if Python fails, which stops the run."""
        memory = self.b.local(DOUBLE, len(arguments) + node.detail)
        for index, value in enumerate([*arguments, *[ir.constant(math.nan)] * node.detail]):
            self.b.store(value, self.b.at(memory, index))
        self.b.call(INT, self.inputs(node).name, [memory, ir.whole(len(arguments))])
        return self.b.at(memory, len(arguments))

    def _kernel(self, node: Node, *given: Value) -> Value:
        kernel, count = node.detail
        item = float if self.lanes == 1 else SideBySide(float)
        memory = self.b.local(self.kind, len(given) + count)._replace(item=item)
        for index, value in enumerate(given):
            self.b.store(value, self.b.at(memory, index, self.kind))
        results = self.b.at(memory, len(given), self.kind)
        self.invoke(kernel, [memory, results, count])
        return results

    def _result(self, node: Node, results: Value) -> Value:
        return self.b.load(self.kind, self.b.at(results, node.detail, self.kind))

    _entry = _result

    def _loop(self, node: Node, *operands: Value) -> Value:
        from attsim.engine.codegen.matrix_loops import MatrixLoop

        self._loops[size := node.detail.size] += 1
        result = self.rooms.get(node) or self.room(("result", self._loops[size]), size)
        MatrixLoop(self, node.detail, operands).write_to(result)
        return result

    _frozen = _loop

    def room(self, use: object, size: int) -> Value:
        """On the stack. The same use gets the same room again."""
        if (use, size) not in self.stack:
            self.stack[use, size] = self.b.local(self.kind, max(size, 1))
        return self.stack[use, size]


def weighted_sum(b: Builder, terms: Sequence[tuple[Factor, Value]], total: Value | None) -> Value:
    for weight, value in terms:
        if isinstance(weight, Value) and total:
            total = b.math("fmuladd", weight, value, total)
        elif isinstance(weight, Value):
            total = b.binary("fmul", weight, value)
        elif total:
            total = b.binary("fadd" if weight > 0 else "fsub", total, value)
        else:
            total = value if weight > 0 else b.emit(value.type, f"fneg {value}")
    assert total
    return total
