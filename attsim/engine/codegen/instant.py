"""Generates the routines that work at one instant, and the first term of every series.

Each routine is `routine(t, y, q, numbers, results, callback)`. `y` begins with the states, and `q`
is the attitude as a unit quaternion.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

from attsim.engine.codegen import ir, machine_code
from attsim.engine.codegen.domains import within_domain
from attsim.engine.codegen.ir import DOUBLE, INT, POINTER, Builder, Module, Value
from attsim.engine.codegen.program import UNHELD, Program, fixed_weight
from attsim.engine.codegen.translator import inline
from attsim.engine.kernel_language import SLACK
from attsim.engine.symbolic.graph import Node

Factor = Value | int  # a weight, which may be 1 or -1


class Values:
    """Works nodes out, each once. With more than one lane, every number is a pack.

    sides: "held" takes a switch's held side, "live" its function's sign, and "either" asks UNHELD.
    """

    def __init__(
        self,
        builder: Builder,
        program: Program,
        numbers: Value,
        inputs: Callable[[Node], Value],
        sides: str,
        lanes: int = 1,
    ) -> None:
        self.b, self.program, self.numbers, self.inputs = builder, program, numbers, inputs
        self.sides, self.lanes, self.kind = sides, lanes, ir.floats(lanes)
        self.known_for_packs = machine_code.vector_mathematics() if lanes > 1 else {}
        self.known: dict[Node, Value] = {}
        self._loaded: dict[int, Value] = {}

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

    def constant(self, number: float) -> Value:
        return ir.constant(number, self.lanes)

    def number(self, place: int) -> Value:
        if place not in self._loaded:
            self._loaded[place] = self.b.load(self.kind, self.b.at(self.numbers, place, self.kind))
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
        """A comparison would hide a NaN."""
        return self.b.select(self.b.compare("uno", cause, cause), cause, value)

    def _choice(self, _: Node, condition: Value, a: Value, b: Value) -> Value:
        holds = self.b.compare("une", condition, self.constant(0))
        return self._unless_nan(condition, self.b.select(holds, a, b))

    def _switch(self, node: Node, function: Value, live: Value) -> Value:
        if self.sides == "live" or node not in self.program.places:
            return live
        held = self._unless_nan(function, self._held(node))
        if self.sides == "held":
            return held
        unheld = self.b.compare("une", self.number(UNHELD), self.constant(0))
        return self.b.select(unheld, live, held)

    def _side(self, node: Node, a: Value) -> Value:
        zero, b = self.constant(0), self.b
        sign = b.select(b.compare("olt", a, zero), self.constant(-1), b.math("fabs", a))
        return self._switch(node, a, b.select(b.compare("ogt", a, zero), self.constant(1), sign))

    def _nearest(self, node: Node, a: Value) -> Value:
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
        if source in ("sqrt", "floor"):
            return self.b.math(source, *operands)

        if source == "max":
            larger = self.b.select(self.b.compare("ogt", *operands), *operands)
            return self._unless_nan(operands[0], larger)

        def on_floats(given: Sequence[Value]) -> Value:
            if isinstance(source, str):
                return self.b.math(source, *given)
            return inline(self.b, source, given)

        if self.lanes == 1 or ir.math_symbol(source, self.lanes) in self.known_for_packs:
            return on_floats(operands)
        each_lane = ([self.b.lane(pack, lane) for pack in operands] for lane in range(self.lanes))
        return self.b.vector([on_floats(given) for given in each_lane])

    def _callback(self, node: Node, *arguments: Value) -> Value:
        """The results follow the arguments. They stay NaN if Python fails, which stops the run."""
        memory = self.b.local(DOUBLE, len(arguments) + node.detail)
        for index, value in enumerate([*arguments, *[ir.constant(math.nan)] * node.detail]):
            self.b.store(value, self.b.at(memory, index))
        self.b.call(INT, self.inputs(node).name, [memory, ir.whole(len(arguments))])
        return self.b.at(memory, len(arguments))

    def _kernel(self, node: Node, *given: Value) -> Value:
        kernel, count = node.detail
        memory = self.b.local(DOUBLE, len(given) + count)._replace(item=float)
        for index, value in enumerate(given):
            self.b.store(value, self.b.at(memory, index))
        results = self.b.at(memory, len(given))
        inline(self.b, kernel, [memory, results, count])
        return results

    def _result(self, node: Node, results: Value) -> Value:
        return self.b.load(DOUBLE, self.b.at(results, node.detail))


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


class _Routine:
    def __init__(self, program: Program) -> None:
        self.program, self.b = program, Builder(Module())
        self.parameters = [self.b.fresh(kind) for kind in (DOUBLE, *[POINTER] * 4, INT)]
        self.t, self.y, self.q, self.numbers, self.results, self.callback = self.parameters

    def values(self, sides: str) -> Values:
        return Values(self.b, self.program, self.numbers, self._input, sides)

    def place(self, node: Node) -> Value:
        if node.op == "held":
            return self.b.at(self.numbers, self.program.places[node])
        return self.b.at(self.y if node.op == "state" else self.q, node.detail)

    def _input(self, node: Node) -> Value:
        if node.op == "callback":
            return self.b.emit(POINTER, f"inttoptr {self.callback} to ptr")
        return self.t if node.op == "time" else self.b.load(DOUBLE, self.place(node))

    def finish(self, results: Sequence[Value]) -> Module:
        for index, value in enumerate(results):
            self.b.store(value, self.b.at(self.results, index))
        self.b.lines.append("ret i64 0")
        self.b.define(ir.ENTRY, INT, self.parameters)
        return self.b.module


def evaluating(program: Program, name: str) -> Module:
    routine = _Routine(program)
    return routine.finish(routine.values("either").of(program.routines[name]))


def updating(program: Program) -> Module:
    """Runs the updates that are due. Its one result is the time when the next will be."""
    routine = _Routine(program)
    b = routine.b
    now = b.binary("fmul", routine.t, ir.constant(1 + SLACK))
    for due, targets, values in program.updates:
        run, after = b.label(), b.label()
        if due:
            b.branch(b.compare("ole", routine.values("live").of([due])[0], now), run, after)
            b.begin(run)
        for target, value in zip(targets, routine.values("live").of(values), strict=True):
            b.store(value, routine.place(target))
        b.jump(after)
        b.begin(after)
    soonest = ir.constant(math.inf)
    for time in routine.values("live").of(due for due, _, _ in program.updates if due):
        sooner = b.binary("and", b.compare("ogt", time, now), b.compare("olt", time, soonest))
        soonest = b.select(sooner, time, soonest)
    return routine.finish([soonest])
