"""Plans a Taylor series: a column for each operation that has higher terms.

Whatever is steady during a step has only a first term, so multiplying by it is just a weight.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from attsim.engine.codegen.instant import Factor, Values
from attsim.engine.codegen.ir import Value
from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import ROUNDED, Node, dependencies

Form = list[tuple[Factor, "Column"]]  # a weighted sum


@dataclass(eq=False)
class Column:
    """One operation's term of any order above zero.

    inputs: the terms of the same order that it is made from.
    firsts: the first terms that it needs.
    slope: for a "chain", the function's derivative, of which only older terms count.
    """

    kind: str
    inputs: list[Form] = field(default_factory=list)
    firsts: list[Value] = field(default_factory=list)
    slope: Node | None = None

    @property
    def sources(self) -> list[Column]:
        return [column for form in self.inputs for _, column in form]


class Columns:
    def __init__(self, values: Values, results: list[Node], states: list[Node]) -> None:
        self.values, self.b = values, values.b
        self.states = {node: Column("state") for node in states}
        self.time = Column("time")
        self._partials = values.program.equations.partials
        self._terms: dict[Node, Form] = {}  # none, or one
        self._all: list[Column] = []
        needed = [
            *results,
            *(
                slope
                for node in self._partials
                if not _is_root(node)
                for slope in self._partials[node]
            ),
        ]
        nodes = dependencies(needed)
        values.of([*needed, *nodes])
        for node in nodes:
            self._terms[node] = self._plan(node) if node.varies else []

    def term(self, node: Node) -> Form:
        return self._terms[node]

    def form(self, node: Node) -> Form:
        """A sum is spelt out, which spares it a column of its own."""
        if node.op != "sum":
            return self._terms[node]
        pairs = zip(self.values.weights(node), node.operands, strict=False)
        return [term for weight, each in pairs for term in self._scaled(weight, self._terms[each])]

    def _scaled(self, factor: Factor, form: Form) -> Form:
        return [(self._times(factor, weight), column) for weight, column in form]

    def _times(self, a: Factor, b: Factor) -> Factor:
        if isinstance(a, int) and isinstance(b, int):
            return a * b
        if a == 1 or b == 1:
            return b if a == 1 else a
        a, b = (self.values.constant(each) if isinstance(each, int) else each for each in (a, b))
        return self.b.binary("fmul", a, b)

    def _column(self, column: Column) -> Form:
        self._all.append(column)
        return [(1, column)]

    def _summed(self, form: Form) -> Form:
        return form if len(form) <= 1 else self._column(Column("sum", [form]))

    def _over(self, numerator: float, value: Value) -> Value:
        return self.b.binary("fdiv", self.values.constant(numerator), value)

    def _plan(self, node: Node) -> Form:
        if node.op in ("state", "attitude", "time"):
            return [(1, self.states.get(node, self.time))]
        if node.detail is ROUNDED:
            ((weight, _),) = form = self.form(node)
            return form if isinstance(weight, int) else self._column(Column("sum", [form]))
        if node.op == "sum":
            return self._summed(self.form(node))
        own, *firsts = self.values.of([node, *node.operands])
        terms = [self._terms[operand] for operand in node.operands]
        if node.op == "product":
            if terms[0] and terms[1]:
                return self._column(Column("product", terms, firsts))
            return self._scaled(firsts[0], terms[1]) + self._scaled(firsts[1], terms[0])
        if node.op == "quotient":
            inverse = self._over(1, firsts[1])
            if terms[1]:
                return self._column(Column("quotient", terms, [own, inverse]))
            return self._scaled(inverse, terms[0])
        if node.op == "choice":
            return self._column(Column("choice", terms[1:], firsts[:1]))
        if node.op == "polynomial":
            return self._column(Column("polynomial", [], firsts))
        if _is_root(node):
            return self._column(Column("root", terms, [self._over(0.5, own)]))
        chains = [
            Column("chain", [term], self.values.of([slope]), slope)
            for term, slope in zip(terms, self._partials[node], strict=True)
            if term
        ]
        return self._summed([term for chain in chains for term in self._column(chain)])

    def needed_for(self, wanted: list[Form]) -> list[Column]:
        """The columns behind these forms, each after its inputs."""
        needed: set[Column] = set()
        waiting = [column for form in wanted for _, column in form]
        while waiting:
            if (column := waiting.pop()) not in needed:
                needed.add(column)
                later = self._terms[column.slope] if column.slope else []
                waiting += [*column.sources, *(each for _, each in later)]
        return [column for column in self._all if column in needed]


def _is_root(node: Node) -> bool:
    return node.detail is elementary.sqrt
