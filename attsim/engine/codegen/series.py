"""Generates `series(t, order, x, numbers, tables, watched)`: the Taylor series of a system.

Row 0 of `x` holds the state, and the routine fills in rows 1 to `order`. `watched` gets a row less
of the watched functions. For one body, rows are padded to whole vectors; for a pack, every number,
`t` too, is a vector with a member in each lane.

Once the states' terms are known up to order k, term k of each operation follows from its operands'
terms. Term k of a state's slope, over k + 1, is then the state's next term. These are the usual
rules of automatic differentiation, as in Jorba and Zou, "A software package for the numerical
integration of ODEs by means of high-order Taylor methods", Experimental Mathematics 14 (2005). With
S(a, b) for the sum of a[j] b[k-j] over 0 < j < k:

    product   p = a b      p[k] = a[0] b[k] + a[k] b[0] + S(a, b)
    quotient  q = a / b    q[k] = (a[k] - q[0] b[k] - S(q, b)) / b[0]
    root      r = sqrt(a)  r[k] = (a[k] - S(r, r)) / (2 r[0])
    chain     f = g(a)     f[k] = a[k] d[0] + S(c, d) / k, where d = g'(a) and c[j] = j a[j]

S uses only older terms, and has the same shape in every rule. So one tight loop over a table of
older terms does all the sums, and what is left is a short line of code, the same for every k. The
size of the code therefore does not depend on the order.

A *column* is one operation (`columns`). A *bundle* is columns of one kind that share a vector
(`bundling`). A *slot* is a place in each row of the tables, where row k keeps the terms of order k.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import Any

from attsim.engine.codegen import ir
from attsim.engine.codegen.bundling import bundled
from attsim.engine.codegen.checks import check_store
from attsim.engine.codegen.columns import Column, Columns, Form
from attsim.engine.codegen.instant import Values, weighted_sum
from attsim.engine.codegen.ir import DOUBLE, INT, POINTER, Builder, Module, Value
from attsim.engine.codegen.lanes import ColumnLanes, MemberLanes
from attsim.engine.codegen.program import Program
from attsim.engine.symbolic.graph import Node, dependencies

_ROW = "%row"  # the type of a row of the tables, whose length is known only at the end
_RECIPROCALS = [0.0, *(1 / k for k in range(1, 64))]  # far beyond the highest order

# These are our own choices, which trade only speed.
_MANY_COLUMNS = 48  # with more, the weights are too many to stay in registers
_MANY_BUNDLES = 16  # with more, so are the patterns of the shuffles
# Ticks mostly keep a series this short, so `_shift` tests at these orders whether it can stop.
_LOW_ORDERS = 5, 7
# The sums that one loop keeps in registers. Processors with 8 lanes have 32 vector registers, and
# others may have only 16.
_SUMS_WITH_8_LANES, _SUMS_OTHERWISE = 20, 10
_FEW_SUMS = 6  # a loop with fewer sums than this splits each in two


@dataclass(eq=False)
class _Slot:
    """A vector in each row of the tables. It holds `operand`, times the order if `counted`."""

    offset: int
    width: int
    operand: _Operand | None = None
    counted: bool = False


@dataclass(eq=False)
class _Operand:
    """A vector of weighted sums of columns."""

    layers: list[Any]
    width: int
    latest: Value | None = None


@dataclass(eq=False)
class _Bundle:
    """`pair` is the two slots whose older terms are multiplied and summed, into `older`."""

    columns: list[Column]
    width: int
    inputs: list[_Operand]
    firsts: list[Value]
    pair: list[_Slot] = field(default_factory=list)
    older: Any = None
    pace: Any = None  # the rate of an argument that is linear in time, for which S is one product


class Series:
    """`row` is the number of floats in a row of the tables, which must start as zeros."""

    def __init__(self, program: Program, lanes: int, packed: bool) -> None:
        self.b = b = Builder(Module())
        self.parameters = [b.fresh(kind) for kind in (POINTER, INT, *[POINTER] * 4)]
        self.t, self.order, self.x, numbers, self.tables, self.watched = self.parameters
        self.values = Values(b, program, numbers, self._input, "held", lanes if packed else 1)
        self.lanes = (MemberLanes if packed else ColumnLanes)(self.values, lanes)
        equations, system = program.equations, program.equations.system
        self.states = [*system.slopes, *map(system.graph.node_of, system.q)]
        self.row = 0
        self._slots: dict[Any, _Slot] = {}
        self._operands: dict[Any, _Operand] = {}
        self._generate(equations.slopes, equations.watched_in_series)

    def _input(self, node: Node) -> Value:
        kind = self.values.kind
        if node.op == "time":
            return self.b.load(kind, self.t)
        return self.b.load(kind, self.b.at(self.x, self.states.index(node), kind))

    def _chunks(self, items: Sequence[Any]) -> list[list[Any]]:
        size = self.lanes.bundle_size
        return [list(items[start : start + size]) for start in range(0, len(items), size)]

    def _put_row(self, table: Value, k: Value, vectors: Sequence[Value]) -> None:
        # A row has room for whole vectors of columns, in a pack as for one body.
        padding = -len(vectors) % self.lanes.lanes if self.lanes.bundle_size == 1 else 0
        first = self.b.binary("mul", k, ir.whole(len(vectors) + padding))
        for index, vector in enumerate(vectors):
            place = self.b.at(self.b.at(table, first, vector.type), index, vector.type)
            check_store(self.b, table, place, vector)
            self.b.store(vector, place)

    def _put_term(self, slot: _Slot, k: Value, term: Value) -> None:
        place = self.b.at(self._row_at(k), slot.offset)
        check_store(self.b, self.tables, place, term)
        self.b.store(term, place)

    def _generate(self, slopes: list[Node], watched: list[Node]) -> None:
        b, lanes, full = self.b, self.lanes, self.lanes.lanes
        polynomials = self._shift_polynomials([*slopes, *watched])
        self.columns = columns = Columns(self.values, [*slopes, *watched], self.states)
        forms = {node: columns.form(node) for node in (*slopes, *watched)}
        needed = columns.needed_for(list(forms.values()))
        if len(needed) > _MANY_COLUMNS:
            lanes.keep_weights_at(lambda width: b.at(self.tables, self._slot(None, width).offset))
        bundles = [
            _Bundle([columns.term(node)[0][1] for node in nodes], slot.width, [], [], [slot])
            for nodes, slot in polynomials
        ]
        others = [column for column in needed if column.kind != "polynomial"]
        bundles += map(self._prepare, bundled(others, lanes.bundle_size))
        rates, watches = (
            [self._operand([forms[node] for node in chunk], full) for chunk in self._chunks(nodes)]
            for nodes in (slopes, watched)
        )
        start, first_watched = (
            [lanes.vector(self.values.of(chunk), full) for chunk in self._chunks(nodes)]
            for nodes in (slopes, watched)
        )
        self._put_row(self.x, ir.whole(1), start)
        self._put_row(self.watched, ir.whole(0), first_watched)
        lanes.fill_kept_weights()
        self.row += -self.row % full
        b.module.parts[_ROW] = f"{_ROW} = type [{self.row} x double]"

        self._loop(bundles, rates, watches, start)
        b.lines.append("ret i64 0")
        b.define(ir.ENTRY, INT, self.parameters, distinct=True)

    def _loop(
        self,
        bundles: list[_Bundle],
        rates: list[_Operand],
        watches: list[_Operand],
        start: list[Value],
    ) -> None:
        """Over k, from the states' terms of order one. It carries the latest terms in registers."""
        b, entry, first = self.b, self.b.block, [ir.whole(1), ir.constant(1.0), *start]
        head, foot, done = b.label(), b.label(), b.label()
        # LLVM hoists every shuffle's pattern out of a loop, and a large system's then go to the
        # stack at each call. It leaves a loop with two ways in alone. The second is never taken.
        has_second_way = self.lanes.bundle_size > 1 and len(bundles) > _MANY_BUNDLES
        if has_second_way:
            b.branch(b.compare("sgt", self.order, ir.whole(0)), head, foot)
        else:
            b.jump(head)
        b.begin(head)
        carried, line = b.open_merges([value.type for value in first])
        following, last = self._turn(bundles, rates, watches, carried), b.block
        if has_second_way:
            b.jump(foot)
            b.begin(foot)
            pairs = zip(first, following, strict=True)
            following = [b.merge(late.type, (early, entry), (late, last)) for early, late in pairs]
        b.close_merges(carried, line, (first, entry), (following, b.block))
        b.branch(b.compare("slt", following[0], self.order), head, done)
        b.begin(done)

    def _turn(
        self,
        bundles: list[_Bundle],
        rates: list[_Operand],
        watches: list[_Operand],
        carried: list[Value],
    ) -> list[Value]:
        """From k, the time's term k and the states' terms k, to the same for the next order."""
        b, lanes, columns = self.b, self.lanes, self.columns
        self.k, is_first, *state = carried
        self.count = b.emit(DOUBLE, f"sitofp {self.k} to double")
        groups = self._groups([bundle for bundle in bundles if len(bundle.pair) == 2])
        for chunk, vector in zip(self._chunks([*columns.states.values()]), state, strict=True):
            lanes.keep(chunk, vector)
        lanes.keep([columns.time], b.spread(is_first, lanes.width(1)))
        for bundle in bundles:
            # A group's sums are made just before their first use, so that they stay in registers.
            if groups and groups[0][0] is bundle:
                self._sum_group(groups.pop(0))
            kind = bundle.columns[0].kind
            lanes.keep(
                bundle.columns, getattr(self, f"_{kind}")(bundle, *map(self._latest, bundle.inputs))
            )

        next_k = b.binary("add", self.k, ir.whole(1))
        spread = b.spread(self._reciprocal(next_k), lanes.lanes)
        following = [b.binary("fmul", self._latest(rate), spread) for rate in rates]
        self._put_row(self.x, next_k, following)
        self._put_row(self.watched, self.k, [self._latest(watch) for watch in watches])
        for slot in self._slots.values():
            if slot.operand:
                self._latest(slot.operand)
        return [next_k, ir.constant(0.0), *following]

    def _reciprocal(self, k: Value) -> Value:
        """1 / k, from a table. A division would hold up all the work on the next order."""
        return self.b.load(DOUBLE, self.b.at(self.b.module.table(_RECIPROCALS), k))

    def _operand(self, forms: Sequence[Form], width: int) -> _Operand:
        key = tuple(map(tuple, forms)), width
        if key not in self._operands:
            self._operands[key] = _Operand(self.lanes.layers(forms, width), width)
        return self._operands[key]

    def _latest(self, operand: _Operand) -> Value:
        """An operand's term of the present order. It is stored in its slots at once."""
        if operand.latest is None:
            term = operand.latest = self.lanes.combine(operand.layers, operand.width)
            for counted in False, True:
                if slot := self._slots.get((operand, counted)):
                    if counted:
                        term = self.b.binary("fmul", term, self.b.spread(self.count, slot.width))
                    self._put_term(slot, self.k, term)
        return operand.latest

    def _slot(self, operand: _Operand | None, width: int, counted: bool = False) -> _Slot:
        key = (operand, counted) if operand else object()
        if key not in self._slots:
            self.row += -self.row % width
            self._slots[key] = _Slot(self.row, width, operand, counted)
            self.row += width
        return self._slots[key]

    def _prepare(self, columns: list[Column]) -> _Bundle:
        """All of a bundle's work that is the same for every order."""
        width, kind = self.lanes.width(len(columns)), columns[0].kind
        zero = self.values.constant(0.0)
        most = max(len(column.firsts) for column in columns)
        firsts = [[*column.firsts, *[zero] * (most - len(column.firsts))] for column in columns]
        inputs = zip(*(column.inputs for column in columns), strict=True)
        bundle = _Bundle(
            columns,
            width,
            [self._operand(forms, width) for forms in inputs],
            [self.lanes.vector(values, width) for values in zip(*firsts, strict=True)],
        )
        if kind == "product":
            bundle.pair = [self._slot(operand, width) for operand in bundle.inputs]
        elif kind in ("quotient", "root"):
            own = self._slot(self._operand([[(1, column)] for column in columns], width), width)
            bundle.pair = [own, own if kind == "root" else self._slot(bundle.inputs[1], width)]
        elif kind == "chain":
            slopes = self._operand([self.columns.term(c.slope) for c in columns if c.slope], width)
            bundle.pair = [self._slot(slopes, width)]
            forms = [column.inputs[0] for column in columns]
            if all(len(form) == 1 and form[0][1] is self.columns.time for form in forms):
                bundle.pace = bundle.inputs[0].layers[0][0]
            else:
                bundle.pair.insert(0, self._slot(bundle.inputs[0], width, True))
        return bundle

    def _row_at(self, k: Value) -> Value:
        return self.b.at(self.tables, k, _ROW)

    def _load(self, row: Value, slot: _Slot) -> Value:
        return self.b.load(ir.floats(slot.width), self.b.at(row, slot.offset))

    def _shift_polynomials(self, results: list[Node]) -> list[tuple[list[Node], _Slot]]:
        """Works out every term of the schedules' polynomials, and gives each bundle's slot."""
        nodes = [node for node in dependencies(results) if node.op == "polynomial" and node.varies]
        found = []
        for chunk in self._chunks(nodes):
            width, zero = self.lanes.width(len(chunk)), self.values.constant(0.0)
            given = zip_longest(*(self.values.of(node.operands) for node in chunk), fillvalue=zero)
            elapsed, *terms = (self.lanes.vector(each, width) for each in given)
            slot = self._slot(None, width)
            values = self.lanes.parts(self._shift(terms, elapsed, slot))
            self.values.known.update(zip(chunk, values, strict=False))
            found.append((chunk, slot))
        return found

    def _shift(self, terms: list[Value], elapsed: Value, slot: _Slot) -> Value:
        """Moves a polynomial's origin to the present, and gives its value there.

        Each pass of Horner's rule leaves one more term (Knuth, TAOCP volume 2, section 4.6.4).
        """
        b, done = self.b, self.b.label()
        for k in range(len(terms)):
            if k in _LOW_ORDERS:  # only the terms below the order are used
                b.branch(b.compare("sgt", self.order, ir.whole(k)), more := b.label(), done)
                b.begin(more)
            for power in range(len(terms) - 2, k - 1, -1):
                terms[power] = b.math("fmuladd", terms[power + 1], elapsed, terms[power])
            if k:
                self._put_term(slot, ir.whole(k), terms[k])
        b.jump(done)
        b.begin(done)
        return terms[0]

    def _groups(self, bundles: list[_Bundle]) -> list[list[_Bundle]]:
        """Splits the bundles into even groups, whose sums fit in the registers together."""
        most = _SUMS_WITH_8_LANES if self.lanes.lanes == 8 else _SUMS_OTHERWISE
        count = -(-len(bundles) // most)
        edges = [index * len(bundles) // count for index in range(1, count + 1)]
        return [bundles[start:stop] for start, stop in pairwise([0, *edges])]

    def _middle_products(self, bundles: list[_Bundle]) -> list[Value]:
        """Each sum's product a[k/2] b[k/2], which only an even order has. Zero for an odd one."""
        b, odd, even, after = self.b, self.b.block, self.b.label(), self.b.label()
        b.branch(b.emit(ir.BOOL, f"trunc {self.k} to i1"), after, even)
        b.begin(even)
        row = self._row_at(b.binary("lshr", self.k, ir.whole(1)))
        products = [b.binary("fmul", *(self._load(row, s) for s in each.pair)) for each in bundles]
        b.jump(after)
        b.begin(after)
        return [
            b.merge(product.type, (ir.constant(0.0, each.width), odd), (product, even))
            for product, each in zip(products, bundles, strict=True)
        ]

    def _sum_group(self, bundles: list[_Bundle]) -> None:
        """Generates one loop that gives each of these bundles its sum S, in `older`.

        It goes from the middle terms outward, so that the newest terms are needed last.
        """
        b, one = self.b, ir.whole(1)
        starts = self._middle_products(bundles)
        # Some sums get a second accumulator. A square has each product twice, so it sums half of
        # them there and doubles that. And in a loop with few sums, each addition would wait for the
        # one before it, so two halves side by side are quicker.
        split = [
            at
            for at, each in enumerate(bundles)
            if len(bundles) < _FEW_SUMS or each.pair[0] is each.pair[1]
        ]
        starts += [ir.constant(0.0, bundles[at].width) for at in split]
        second = {at: len(bundles) + index for index, at in enumerate(split)}
        top = b.binary("lshr", b.binary("sub", self.k, one), one)
        first_rows = [self._row_at(top), self._row_at(b.binary("sub", self.k, top))]

        before, inner, after = b.block, b.label(), b.label()
        b.branch(b.compare("sgt", top, ir.whole(0)), inner, after)
        b.begin(inner)
        merged, line = b.open_merges([POINTER, POINTER, *(start.type for start in starts)])
        low, high, *sums = merged
        for at, each in enumerate(bundles):
            left, right = each.pair
            other = second.get(at, at)
            sums[other] = b.math(
                "fmuladd", self._load(low, left), self._load(high, right), sums[other]
            )
            if left is not right:
                sums[at] = b.math(
                    "fmuladd", self._load(high, left), self._load(low, right), sums[at]
                )
        next_rows = [b.at(low, -self.row), b.at(high, self.row)]
        b.close_merges(merged, line, ([*first_rows, *starts], before), ([*next_rows, *sums], inner))
        b.branch(b.compare("ne", next_rows[0], self.tables), inner, after)

        b.begin(after)
        ends = [b.merge(a.type, (a, before), (z, inner)) for a, z in zip(starts, sums, strict=True)]
        for at, each in enumerate(bundles):
            each.older = ends[at]
            if at in second:
                factor = ir.constant(2.0 if each.pair[0] is each.pair[1] else 1.0, each.width)
                each.older = b.math("fmuladd", ends[second[at]], factor, ends[at])

    def _sum(self, _: _Bundle, total: Value) -> Value:
        return total

    def _product(self, bundle: _Bundle, a: Value, b: Value) -> Value:
        first_a, first_b = bundle.firsts
        return self.b.math("fmuladd", first_a, b, self.b.math("fmuladd", first_b, a, bundle.older))

    def _quotient(self, bundle: _Bundle, top: Value, bottom: Value) -> Value:
        own, inverse = bundle.firsts
        known = self.b.math("fmuladd", own, bottom, bundle.older)
        return self.b.binary("fmul", self.b.binary("fsub", top, known), inverse)

    def _root(self, bundle: _Bundle, square: Value) -> Value:
        return self.b.binary("fmul", self.b.binary("fsub", square, bundle.older), bundle.firsts[0])

    def _chain(self, bundle: _Bundle, argument: Value) -> Value:
        if bundle.pace:
            previous = self._row_at(self.b.binary("sub", self.k, ir.whole(1)))
            slope = self._load(previous, bundle.pair[0])
            bundle.older = weighted_sum(
                self.b, [(self.lanes.factor(bundle.pace, bundle.width), slope)], None
            )
        older = self.b.binary(
            "fmul", bundle.older, self.b.spread(self._reciprocal(self.k), bundle.width)
        )
        return self.b.math("fmuladd", argument, bundle.firsts[0], older)

    def _choice(self, bundle: _Bundle, a: Value, b: Value) -> Value:
        holds = self.b.compare("une", bundle.firsts[0], ir.constant(0.0, bundle.width))
        return self.b.select(holds, a, b)

    def _polynomial(self, bundle: _Bundle) -> Value:
        return self._load(self._row_at(self.k), bundle.pair[0])
