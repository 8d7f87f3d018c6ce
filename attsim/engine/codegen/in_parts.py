"""Generates a very long routine as many short functions, which pass their results through memory.

LLVM's time grows with the square of a function's length: 9,000 operations with 2,000 sines take it
fifteen times as long as 3,000 with 700. In parts, the time grows in step with the length.

What lies in memory already, as the thousands of entries of a large filter do, is read from there
where it is needed. Results of that kind are copied in loops.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, count, filterfalse
from typing import TYPE_CHECKING, NamedTuple

from attsim.engine.codegen import counting
from attsim.engine.codegen.instant import Values, weighted_sum
from attsim.engine.codegen.ir import INT, POINTER, Module, Value
from attsim.engine.codegen.program import Program, fixed_weight
from attsim.engine.symbolic import loops
from attsim.engine.symbolic.graph import Node, dependencies

if TYPE_CHECKING:
    from attsim.engine.codegen.routines import Routine

# A program of up to this many operations has one function for each routine, which runs faster.
MOST_IN_ONE_FUNCTION = 6000
_OPERANDS_IN_A_PART = 400


class _Term(NamedTuple):
    """Of a sum. Its weight is `fixed`, or else the number at `place`. The constant has no node."""

    node: Node | None
    fixed: int | None
    place: int


class _Part(NamedTuple):
    """Some nodes; or one long sum, with those of its terms that this part adds to it."""

    nodes: list[Node]
    terms: Sequence[_Term] = ()

    @property
    def given(self) -> list[Node]:
        """What it takes from earlier parts."""
        if self.terms:
            so_far = self.nodes if self.terms[0].node else []
            operands = (term.node for term in self.terms if term.node)
            return [*so_far, *filterfalse(_is_among_the_numbers, operands)]
        inside = set(self.nodes)
        operands = (
            each for n in self.nodes for each in n.operands if not _is_among_the_numbers(each)
        )
        return list(dict.fromkeys(each for each in operands if each not in inside))

    def worked_out(self, values: Values) -> list[Value]:
        if not self.terms:
            return values.of(self.nodes)
        total, weighted = values.known.get(self.nodes[0]), []
        for node, fixed, place in self.terms:
            weight = values.number(place) if fixed is None else fixed
            if node:
                weighted.append((weight, values.of([node])[0]))
            else:
                total = weight if isinstance(weight, Value) else values.constant(weight)
        return [weighted_sum(values.b, weighted, total)]


def _is_among_the_numbers(node: Node) -> bool:
    is_constant = node.op == "sum" and not node.operands
    return node.op == "held" or (is_constant and fixed_weight(node.detail[0]) is None)


def _terms_of(program: Program, node: Node) -> list[_Term]:
    """The constant comes first, as it does when a sum is worked out whole."""
    places, terms = count(program.places[node]), []
    for operand, fixed in zip([*node.operands, None], map(fixed_weight, node.detail), strict=True):
        terms.append(_Term(operand, fixed, next(places) if fixed is None else 0))
    return [terms[-1], *terms[:-1]]


def _parts_of(program: Program, results: Sequence[Node]) -> Iterator[_Part]:
    nodes: list[Node] = []
    operands = 0
    for node in filterfalse(_is_among_the_numbers, dependencies(results)):
        is_long_sum = node.op == "sum" and len(node.operands) > _OPERANDS_IN_A_PART
        # A call's results follow it, and stay with it since they are read from its own memory.
        if is_long_sum or (operands > _OPERANDS_IN_A_PART and node.op != "result"):
            yield _Part(nodes)
            nodes, operands = [], 0
        if is_long_sum:
            terms = _terms_of(program, node)
            for first in range(0, len(terms), _OPERANDS_IN_A_PART):
                yield _Part([node], terms[first : first + _OPERANDS_IN_A_PART])
        else:
            nodes.append(node)
            operands += len(node.operands) or 1
    yield _Part(nodes)


def define_part(routine: Routine, name: str, *more_parameters: Value) -> None:
    """Ends a routine as a function that LLVM must not merge into its caller."""
    b = routine.b
    b.lines.append("ret i64 0")
    b.define(name, INT, [*routine.parameters, *more_parameters])
    b.module.parts[name] = b.module.parts[name].replace(" #0 {", " noinline #0 {", 1)


def in_parts(new_routine: Callable[[], Routine], results: Sequence[Node]) -> Module:
    whole = new_routine()
    entries = {at: node for at, node in enumerate(results) if node.op == "entry"}
    needed = [node.operands[0] if node.op == "entry" else node for node in results]
    module, kind, parts = whole.b.module, whole.kind, list(_parts_of(whole.program, needed))
    passed_on = dict.fromkeys(node for part in parts for node in part.given)
    passed_on |= dict.fromkeys(node.operands[0] for node in entries.values())
    sizes = [node.detail.size if node.op in loops.OPS else 1 for node in passed_on]
    slots = dict(zip(passed_on, accumulate(sizes, initial=0), strict=False))
    places: dict[Node, list[int]] = {}
    for place, node in enumerate(results):
        if place not in entries:
            places.setdefault(node, []).append(place)

    memory = whole.b.local(kind, sum(sizes))
    for index, part in enumerate(parts):
        routine = new_routine()
        b, values = routine.b, routine.values("either")
        b.module, own_memory = module, b.fresh(POINTER)
        for node in (*part.given, *part.nodes):
            if node in slots and node.op in loops.OPS:
                values.rooms[node] = b.at(own_memory, slots[node], kind)
        for node in part.given:
            room = values.rooms.get(node)
            values.known[node] = room or b.load(kind, b.at(own_memory, slots[node], kind))
        for node, value in zip(part.nodes, part.worked_out(values), strict=True):
            if node in slots and node not in values.rooms:
                b.store(value, b.at(own_memory, slots[node], kind))
            for place in places.get(node, ()):
                routine.store(value, b.at(routine.results, place, kind), routine.mask)
        define_part(routine, name := f"part.{index}", own_memory)
        whole.b.call(INT, f"@{name}", [*whole.parameters, memory])
    of_loops = [(slots[node.operands[0]] + node.detail, at) for at, node in entries.items()]
    of_numbers = [
        (whole.program.places[node], at)
        for at, node in enumerate(results)
        if _is_among_the_numbers(node)
    ]
    store = partial(whole.store, mask=whole.mask)
    for source, pairs in (memory, of_loops), (whole.numbers, of_numbers):
        if pairs:
            counting.copy(whole.b, kind, source, whole.results, pairs, store)
    return whole.finish([])
