"""Generates the routines that work at one instant.

Each is `routine(t, y, q, numbers, results, callback)`. `y` begins with the states, and `q` is the
attitude as a unit quaternion. For a pack every number is a vector, and one more argument has a bit
for each lane that takes part. The other lanes' memory is left as it was.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import cycle, islice
from typing import Any

from attsim.engine.codegen import counting, in_parts, ir, machine_code
from attsim.engine.codegen.checks import check_store
from attsim.engine.codegen.instant import Values
from attsim.engine.codegen.ir import INT, POINTER, Builder, Module, Value
from attsim.engine.codegen.masked_translator import inline_masked
from attsim.engine.codegen.program import Program
from attsim.engine.kernel_language import SLACK
from attsim.engine.symbolic.graph import Node, dependencies, following

Changes = tuple[list[Node], list[Node]]  # the targets of an update, and their new values
Stack = dict[tuple[object, int], Value]

_FEWEST_IN_A_VECTOR = 2  # calls; a single one is quicker by itself
_MOST_STORED_ONE_BY_ONE = 64  # LLVM's time grows with the square of their number


class Routine:
    def __init__(self, program: Program, lanes: int) -> None:
        self.program, self.b = program, Builder(Module())
        self.lanes, self.kind = lanes, ir.floats(lanes)
        self.parameters = [self.b.fresh(kind) for kind in (self.kind, *[POINTER] * 4, INT)]
        self.t, self.y, self.q, self.numbers, self.results, self.callback = self.parameters
        self.mask: Value | None = None
        if lanes > 1:
            self.parameters.append(self.b.fresh(INT))
            self.mask = self.b.mask(self.parameters[-1], lanes)

    def values(self, sides: str, mask: Value | None = None) -> Values:
        mask = mask or self.mask
        return Values(self.b, self.program, self.numbers, self._input, sides, self.lanes, mask)

    def place(self, node: Node) -> Value:
        if node.op == "held":
            return self.b.at(self.numbers, self.program.places[node], self.kind)
        return self.b.at(self.y if node.op == "state" else self.q, node.detail, self.kind)

    def _input(self, node: Node) -> Value:
        if node.op == "callback":
            return self.b.emit(POINTER, f"inttoptr {self.callback} to ptr")
        return self.t if node.op == "time" else self.b.load(self.kind, self.place(node))

    def store(self, value: Value, place: Value, mask: Value | None) -> None:
        if mask:
            self.b.store_lanes(value, place, mask)
        else:
            self.b.store(value, place)

    def copy(
        self, values: Values, nodes: Mapping[int, Node], target: Value, mask: Value | None
    ) -> None:
        """Puts held values and loops' entries at these indices, straight from where they lie."""
        moves: dict[Value, list[tuple[int, int]]] = {}
        for index, node in nodes.items():
            if node.op == "held":
                moves.setdefault(self.numbers, []).append((self.program.places[node], index))
            else:
                moves.setdefault(values.of(node.operands)[0], []).append((node.detail, index))
        for source, pairs in moves.items():
            counting.copy(self.b, self.kind, source, target, pairs, partial(self.store, mask=mask))

    def finish(self, results: Sequence[Value], indices: Sequence[int] = ()) -> Module:
        for index, value in zip(indices or range(len(results)), results, strict=True):
            place = self.b.at(self.results, index, self.kind)
            check_store(self.b, self.results, place, value)
            self.store(value, place, self.mask)
        self.b.lines.append("ret i64 0")
        self.b.define(ir.ENTRY, INT, self.parameters)
        return self.b.module


def evaluating(program: Program, name: str, lanes: int) -> Module:
    if program.size > in_parts.MOST_IN_ONE_FUNCTION:
        return in_parts.in_parts(lambda: Routine(program, lanes), program.routines[name])
    routine = Routine(program, lanes)
    values, results = routine.values("either"), dict(enumerate(program.routines[name]))
    copied = {at: node for at, node in results.items() if node.op in ("entry", "held")}
    if len(copied) > _MOST_STORED_ONE_BY_ONE:
        routine.copy(values, copied, routine.results, routine.mask)
        results = {at: node for at, node in results.items() if at not in copied}
    return routine.finish(values.of(results.values()), list(results))


def updating(program: Program, lanes: int) -> Module:
    """Runs the updates that are due. Its one result is the time when the next will be."""
    routine = Routine(program, lanes)
    b = routine.b
    now = b.binary("fmul", routine.t, ir.constant(1 + SLACK, lanes))
    stack: Stack = {}  # each run of updates uses it again
    loop_starts = {first: b.label() for first in program.repeats.values()}
    for index, due, updates in _due_together(program):
        if index in loop_starts:
            b.jump(loop_starts[index])
            b.begin(loop_starts[index])
        run, after, mask = b.label(), b.label(), routine.mask
        if due:
            is_due = b.compare("ole", routine.values("live").of([due])[0], now)
            mask = mask and b.binary("and", mask, is_due)
            b.branch(b.any(mask) if mask else is_due, run, after)
            b.begin(run)
        if index in program.repeats:
            b.jump(loop_starts[program.repeats[index]])
        else:
            if program.size > in_parts.MOST_IN_ONE_FUNCTION:
                _update_apart(routine, f"update.{index}", updates, mask)
            else:
                _update(routine, updates, mask, stack)
            b.jump(after)
        b.begin(after)
    soonest = ir.constant(math.inf, lanes)
    dues = dict.fromkeys(due for due, _, _ in program.updates if due)
    for time in routine.values("live").of(dues):
        sooner = b.binary("and", b.compare("ogt", time, now), b.compare("olt", time, soonest))
        soonest = b.select(sooner, time, soonest)
    return routine.finish([soonest])


def _update(routine: Routine, updates: list[Changes], mask: Value | None, stack: Stack) -> None:
    values = routine.values("live", mask)
    values.stack = stack
    for targets, results in updates:
        if routine.lanes == 1:
            _call_side_by_side(values, results)
        _assign(routine, values, targets, results, mask)
        values.forget(targets)


def _update_apart(caller: Routine, name: str, updates: list[Changes], mask: Value | None) -> None:
    """In a function of its own, since LLVM's time grows with the square of a function's length."""
    routine = Routine(caller.program, caller.lanes)
    routine.b.module = caller.b.module
    _update(routine, updates, routine.mask, {})
    arguments = [*caller.parameters[:-1], caller.b.bits(mask)] if mask else caller.parameters
    in_parts.define_part(routine, name)
    caller.b.call(INT, f"@{name}", arguments)


def _assign(
    routine: Routine, values: Values, targets: list[Node], results: list[Node], mask: Value | None
) -> None:
    """All is worked out before anything is stored."""
    copied, stored = dict[int, Node](), list[tuple[Node, Node]]()
    for target, result in dict(zip(targets, results, strict=True)).items():
        if target.op == "held" and result.op == "entry":
            copied[routine.program.places[target]] = result
        else:
            stored.append((target, result))
    values.of(node.operands[0] for node in copied.values())
    for (target, _), value in zip(stored, values.of(node for _, node in stored), strict=True):
        routine.store(value, routine.place(target), mask)
    routine.copy(values, copied, routine.numbers, mask)


def _call_side_by_side(values: Values, results: list[Node]) -> None:
    """For one body: calls of one kernel, as for the draws of a tick's noise, share a vector."""
    lanes, calls = machine_code.lanes(), dict[Any, list[Node]]()
    nodes = [node for node in dependencies(results) if node not in values.known]
    kernels = [node for node in nodes if node.op == "function" and callable(node.detail.source)]
    waiting = following(kernels, nodes)
    for node in kernels:
        if waiting.isdisjoint(node.operands):
            calls.setdefault(node.detail.source, []).append(node)
    for kernel, alike in calls.items():
        for first in range(0, len(alike) - _FEWEST_IN_A_VECTOR + 1, lanes):
            together = alike[first : first + lanes]
            operands = [values.of(node.operands) for node in islice(cycle(together), lanes)]
            vectors = [values.b.vector(each) for each in zip(*operands, strict=True)]
            every_lane = values.b.spread(Value("true", ir.BOOL), lanes)
            found = inline_masked(values.b, kernel, vectors, every_lane)
            values.known.update(
                {node: values.b.lane(found, at) for at, node in enumerate(together)}
            )


def _due_together(program: Program) -> Iterator[tuple[int, Node | None, list[Changes]]]:
    """Runs of updates that are always due together, and so can share what they work out.

    Each comes with the index of its first. An update that changes its own due time ends a run, and
    so does either end of a repetition.
    """
    first, run = 0, list[Changes]()
    ends = {*program.repeats.values(), *program.repeats, *(last + 1 for last in program.repeats)}
    for index, (due, targets, values) in enumerate(program.updates):
        if not (targets or index in ends):
            continue
        run_due = program.updates[first][0]
        if run and (
            index in ends or due is not run_due or not set(run[-1][0]).isdisjoint(_behind(due))
        ):
            yield first, run_due, run
            run = []
        first = first if run else index
        run.append((targets, values))
    if run:
        yield first, program.updates[first][0], run


def _behind(due: Node | None) -> list[Node]:
    return dependencies([due] if due else [])
