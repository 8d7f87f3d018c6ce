"""Generates the routine that works functions out at several times of one step at once.

It is `routine(inputs, held, weights, results, callback)`. `inputs` has a row for the time, one for
each state but the attitude, and four for the unit quaternion. `results` has a row for each
function. A row is `MOST_NODES` floats, and one call does `width_of(program)` of its columns.

Held values come from the machine's own numbers, where every program of the same equations puts
them. So the routine can join a run whose code was generated without it.

The packed form takes `FEWEST_NODES` nodes of every member of a pack. Each number is then a vector,
and a row is `FEW_NODES` vectors.
"""

from __future__ import annotations

from collections.abc import Sequence

from attsim.engine.codegen import ir
from attsim.engine.codegen.instant import Values
from attsim.engine.codegen.ir import DOUBLE, INT, POINTER, Builder, Module, Value
from attsim.engine.codegen.program import Program
from attsim.engine.symbolic.graph import Node, dependencies

NAME, PACKED_NAME = "at_nodes", "packed_at_nodes"
MOST_NODES = 16
FEW_NODES = 8  # they fill the widest vector, and do for a step that ticks keep short
FEWEST_NODES = 5  # they do for most such steps


def width_of(program: Program, lanes: int) -> int:
    """Python and a model's own loops take one instant at a time."""
    behind = dependencies(program.routines[NAME])
    return 1 if any(node.op in ("callback", "kernel") for node in behind) else lanes


class _AtNodes(Values):
    def __init__(
        self, builder: Builder, parameters: list[Value], program: Program, width: int, packed: bool
    ) -> None:
        self._is_packed, self.row = packed, FEW_NODES * width if packed else MOST_NODES
        self._rows, self._held_values, weights, self.results, self._python = parameters
        super().__init__(builder, program, weights, self._input, "held", width)

    def number(self, place: int) -> Value:
        source = self._held_values if place < self.program.held_count else self.numbers
        if self._is_packed:
            return self.b.load(self.kind, self.b.at(source, place, self.kind))
        return self.b.spread(self.b.load(DOUBLE, self.b.at(source, place)), self.lanes)

    def _input(self, node: Node) -> Value:
        if node.op == "callback":
            return self.b.emit(POINTER, f"inttoptr {self._python} to ptr")
        row = 0 if node.op == "time" else 1 + node.detail
        if node.op == "attitude":
            row += len(self.program.equations.system.slopes)
        return self.b.load(self.kind, self.b.at(self._rows, row * self.row))


def _depth_first(results: Sequence[Node]) -> list[Node]:
    """Each node soon after its operands, so that few values wait in memory to be used."""
    done: dict[Node, None] = {}
    waiting = list(results)[::-1]
    while waiting:
        missing = [operand for operand in waiting[-1].operands if operand not in done]
        if missing:
            waiting += missing[::-1]
        else:
            done[waiting.pop()] = None
    return list(done)


def evaluating(program: Program, lanes: int, packed: bool) -> Module:
    b, width, results = Builder(Module()), width_of(program, lanes), program.routines[NAME]
    parameters = [b.fresh(kind) for kind in (*[POINTER] * 4, INT)]
    inputs, held, weights, found, python = parameters
    columns = []
    for at in range(0, FEWEST_NODES * width if packed else 1, width):
        own = [b.at(inputs, at), held, weights, b.at(found, at), python]
        columns.append(_AtNodes(b, own, program, width, packed))
    rows: dict[Node, list[int]] = {}
    for row, node in enumerate(results):
        rows.setdefault(node, []).append(row)
    # The columns take turns at each operation, so that none waits for a root or a quotient. What is
    # constant is worked out once, when it is first needed.
    for node in _depth_first(results):
        if node.varies or node in rows:
            constants = [each for each in (node, *node.operands) if not each.varies]
            shared = dict(zip(constants, columns[0].of(constants), strict=True))
            for values in columns:
                values.known |= shared
                (value,) = values.of([node])
                for row in rows.get(node, ()):
                    b.store(value, b.at(values.results, row * values.row))
    b.lines.append("ret i64 0")
    b.define(ir.ENTRY, INT, parameters)
    return b.module
