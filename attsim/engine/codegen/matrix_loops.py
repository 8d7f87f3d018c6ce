"""Generates the loops of `symbolic/loops.py`, whose code does not grow with their matrices.

A matrix lies in memory row by row. For a pack each entry is a vector, with a member in each lane.
For one body, a vector holds neighbouring entries of a row. Each sum has the same order either way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from attsim.engine.codegen import ir
from attsim.engine.codegen.counting import copy, repeat
from attsim.engine.codegen.ir import POINTER, Value
from attsim.engine.codegen.masked_operators import SideBySide
from attsim.engine.symbolic import elimination
from attsim.engine.symbolic.loops import Argument, Loop

if TYPE_CHECKING:
    from attsim.engine.codegen.instant import Values

_ENTRIES_IN_A_VECTOR = 8  # LLVM splits a vector that is wider than the processor's
_SUMS_AT_ONCE = 8  # vectors, which stay in registers and hide each other's latency
_INSTRUCTIONS = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}


class _Piece(NamedTuple):
    """The entries that one vector holds: the index of the first, and the vector's width."""

    first: int
    width: int


class _Place(NamedTuple):
    array: Value
    entry: int


class MatrixLoop:
    """operands: the values of the node's. That of another loop is a pointer to its result."""

    def __init__(self, values: Values, loop: Loop, operands: Sequence[Value]) -> None:
        self._values, self._loop, self._operands = values, loop, operands
        self.b, self._kind, self._lanes = values.b, values.kind, values.lanes

    def write_to(self, result: Value) -> None:
        if self._loop.kind == "product":
            self._product(result)
        elif self._loop.kind == "solve":
            self._solve(result)
        else:
            self._each_entry(result)

    # The three kinds of loop.

    def _product(self, result: Value) -> None:
        b, ((rows, inner), (_, columns)) = self.b, (each.shape for each in self._loop.arguments)
        left, right = map(self._in_memory, self._loop.arguments, (0, 1))
        pieces = self._pieces(columns)

        def add_term(
            own: list[_Piece], factors: Value, term: Value, *sums: Value
        ) -> Sequence[Value]:
            factor = b.load(self._kind, self._at(factors, term))
            source = self._at(right, term, columns)
            return [
                b.math("fmuladd", b.spread(factor, piece.width), self._load(source, piece), total)
                for piece, total in zip(own, sums, strict=True)
            ]

        def fill_row(row: Value) -> None:
            factors, target = self._at(left, row, inner), self._at(result, row, columns)
            for first in range(0, len(pieces), _SUMS_AT_ONCE):
                own = pieces[first : first + _SUMS_AT_ONCE]
                zeros = [ir.constant(0.0, piece.width) for piece in own]
                sums = repeat(self.b, inner, partial(add_term, own, factors), zeros)
                for piece, total in zip(own, sums, strict=True):
                    b.store(total, self._at(target, piece.first))

        repeat(self.b, rows, fill_row)

    def _solve(self, result: Value) -> None:
        n, m = self._loop.arguments[1].shape
        a, sides = map(self._in_memory, self._loop.arguments, (0, 1))
        arrays = a, sides, self._values.room("upper", n * n), self._values.room("sizes", n), result
        item = float if self._lanes == 1 else SideBySide(float)
        a, sides, *others = (each._replace(item=item) for each in arrays)
        self._values.invoke(elimination.solve, [a, sides, n, m, *others])

    def _each_entry(self, result: Value) -> None:
        b, arguments = self.b, self._loop.arguments
        given = [
            self._in_memory(each, at) if each.shape else self._number(each)
            for at, each in enumerate(arguments)
        ]

        def fill(start: Value | int, piece: _Piece) -> None:
            parts = [
                self._load(self._at(each, start), piece)
                if each.type == POINTER
                else b.spread(each, piece.width)
                for each in given
            ]
            if self._loop.kind == "where":
                found = self._values.chosen(*parts)
            else:
                found = b.binary(_INSTRUCTIONS[self._loop.kind], *parts)
            b.store(found, self._at(result, start))

        self._in_pieces(self._loop.size, fill)

    # Arguments.

    def _entries(self, argument: Argument) -> list[_Place | Value | None]:
        """Where each is in memory already, or else its value. None for a zero."""
        numbers, place_of = self._values.numbers, self._values.place_of
        found: list[_Place | Value | None] = []
        for source in argument.sources:
            if source is None:
                found.append(None)
            elif source.entry is not None:
                found.append(_Place(self._operands[source.operand], source.entry))
            else:
                value = self._operands[source.operand]
                found.append(_Place(numbers, place_of[value]) if value in place_of else value)
        return found

    def _value(self, entry: _Place | Value | None) -> Value:
        if isinstance(entry, _Place):
            return self.b.load(self._kind, self._at(*entry))
        return entry or ir.constant(0.0, self._lanes)

    def _number(self, argument: Argument) -> Value:
        return self._value(self._entries(argument)[0])

    def _in_memory(self, argument: Argument, position: int) -> Value:
        """A pointer to its entries. They are copied together, unless they lie in order already."""
        b, entries = self.b, self._entries(argument)
        if entries and isinstance(first := entries[0], _Place):
            in_order = [_Place(first.array, first.entry + at) for at in range(len(entries))]
            if entries == in_order:
                return self._at(*first)
        room = self._values.room(("argument", position), len(entries))
        if None in entries:
            self._in_pieces(
                len(entries),
                lambda start, piece: b.store(ir.constant(0.0, piece.width), self._at(room, start)),
            )
        moves = defaultdict(list)
        for target, entry in enumerate(entries):
            if isinstance(entry, _Place):
                moves[entry.array].append((entry.entry, target))
            elif entry:
                b.store(entry, self._at(room, target))
        for array, pairs in moves.items():
            copy(b, self._kind, array, room, pairs, b.store)
        return room

    # Addresses.

    def _at(self, array: Value, index: Value | int, stride: int = 1) -> Value:
        if stride != 1:
            assert isinstance(index, Value)
            index = self.b.binary("mul", index, ir.whole(stride))
        return self.b.at(array, index, self._kind)

    def _load(self, row: Value, piece: _Piece) -> Value:
        return self.b.load(ir.floats(piece.width), self._at(row, piece.first))

    def _pieces(self, count: int) -> list[_Piece]:
        step = _ENTRIES_IN_A_VECTOR if self._lanes == 1 else 1
        return [_Piece(at, min(step, count - at) * self._lanes) for at in range(0, count, step)]

    def _in_pieces(self, count: int, fill: Callable[[Value | int, _Piece], None]) -> None:
        """Covers so many entries. `fill` gets each piece's start, and the piece as seen from it."""
        *whole, last = self._pieces(count)
        if whole:
            step = ir.whole(last.first // len(whole))
            repeat(self.b, len(whole), lambda at: fill(self.b.binary("mul", at, step), whole[0]))
        fill(last.first, last._replace(first=0))
