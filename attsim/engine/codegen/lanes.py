"""The two ways to fill a vector: with several columns of one body, or one column of many."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from attsim.engine.codegen import ir
from attsim.engine.codegen.columns import Column, Form
from attsim.engine.codegen.instant import Factor, Values, weighted_sum
from attsim.engine.codegen.ir import Value


class Kept(NamedTuple):
    """Weights that are loaded at each use. Loaded once, they would only be copied to the stack."""

    place: Value


Layer = tuple[Factor | Kept, list[Column | None]]


class MemberLanes:
    """A lane for each member of a pack. A bundle is one column, so nothing is rearranged."""

    bundle_size = 1

    def __init__(self, values: Values, lanes: int) -> None:
        self.values, self.b, self.lanes = values, values.b, lanes
        self.arrivals: dict[Value, int] = {}  # the order in which the vectors are worked out
        self._room_for: Callable[[int], Value] | None = None
        self.homes: dict[Column, tuple[Value, int]] = {}  # the vector and lane of its latest term

    def width(self, count: int) -> int:
        return self.lanes

    def vector(self, values: Sequence[Value], width: int) -> Value:
        return values[0]

    def keep(self, columns: Sequence[Column], vector: Value) -> None:
        self.arrivals[vector] = len(self.arrivals)
        self.homes.update({column: (vector, lane) for lane, column in enumerate(columns)})

    def parts(self, vector: Value) -> list[Value]:
        """What `vector` made it of."""
        return [vector]

    def keep_weights_at(self, room_for: Callable[[int], Value]) -> None:
        """From now on weights stay in memory. `room_for(width)` gives room that outlasts a call."""
        self._room_for = room_for

    def fill_kept_weights(self) -> None:
        """A pack's are among its numbers already."""

    def weights(self, weights: Sequence[Factor], width: int) -> Factor | Kept:
        (weight,) = weights
        if isinstance(weight, int) or not self._room_for or weight not in self.values.place_of:
            return weight
        place = self.values.place_of[weight]
        return Kept(self.b.at(self.values.numbers, place, self.values.kind))

    def factor(self, weight: Factor | Kept, width: int) -> Factor:
        return self.b.load(ir.floats(width), weight.place) if isinstance(weight, Kept) else weight

    def gather(self, columns: Sequence[Column | None], width: int) -> Value:
        assert columns[0]
        return self.homes[columns[0]][0]

    def layers(self, forms: Sequence[Form], width: int) -> list[Layer]:
        """The first term of every form, then the second, and so on."""
        return [
            (
                self.weights([term[0] if term else 1 for term in layer], width),
                [term[1] if term else None for term in layer],
            )
            for layer in zip_longest(*forms)
        ]

    def _arrival(self, layer: Layer) -> int:
        return max(self.arrivals[self.homes[column][0]] for column in layer[1] if column)

    def combine(self, layers: Sequence[Layer], width: int) -> Value:
        layers = sorted(layers, key=self._arrival)  # so that little is left to do after the last
        terms = [
            (self.factor(each, width), self.gather(columns, width)) for each, columns in layers
        ]
        if len(terms) < 4:
            return weighted_sum(self.b, terms, None) if terms else ir.constant(0.0, width)
        # Two sums side by side wait half as long for each other's results.
        halves = (weighted_sum(self.b, terms[start::2], None) for start in (0, 1))
        return self.b.binary("fadd", *halves)


class ColumnLanes(MemberLanes):
    """A lane for each column of a bundle, for one body. Operands are gathered by shuffles."""

    def __init__(self, values: Values, lanes: int) -> None:
        super().__init__(values, lanes)
        self.bundle_size = lanes
        self._kept: dict[tuple[Value, ...], Kept] = {}

    def width(self, count: int) -> int:
        return max(2, 1 << (count - 1).bit_length())

    def vector(self, values: Sequence[Value], width: int) -> Value:
        """Numbers that are neighbours in memory, as a schedule's channels are, come in one load."""
        places = [self.values.place_of.get(value) for value in values]
        starts = [place - lane for lane, place in enumerate(places) if place is not None]
        if len(starts) < len(values) or 2 * len(set(starts)) > len(values):
            return self.b.vector([*values, *[ir.constant(0.0)] * (width - len(values))])
        vector = ir.constant(0.0, width)
        for start in dict.fromkeys(starts):
            run = self.b.load(vector.type, self.b.at(self.values.numbers, start))
            picks = [lane + width * (starts[lane : lane + 1] == [start]) for lane in range(width)]
            vector = self.b.shuffle(vector, run, picks)
        return vector

    def parts(self, vector: Value) -> list[Value]:
        return [self.b.lane(vector, lane) for lane in range(ir.width_of(vector.type))]

    def weights(self, weights: Sequence[Factor], width: int) -> Factor | Kept:
        if all(weight == 1 for weight in weights):
            return 1
        values = [ir.constant(each) if isinstance(each, int) else each for each in weights]
        read = [self.values.place_of.get(each, 0) for each in weights if not isinstance(each, int)]
        if not (self._room_for and read and min(read) >= self.values.program.held_count):
            return self.vector(values, width)
        key = (*values, *[ir.constant(0.0)] * (width - len(values)))
        if key not in self._kept:
            self._kept[key] = Kept(self._room_for(width))
        return self._kept[key]

    def fill_kept_weights(self) -> None:
        """Weights that are not held values never change, so only the first call gathers them."""
        if not self._room_for:
            return
        b, owner = self.b, self._room_for(1)
        fill, filled = b.label(), b.label()
        b.branch(b.compare("eq", b.load(ir.POINTER, owner), self.values.numbers), filled, fill)
        b.begin(fill)
        b.store(self.values.numbers, owner)
        for weights, kept in self._kept.items():
            b.store(b.vector([self._loaded_anew(each) for each in weights]), kept.place)
        b.jump(filled)
        b.begin(filled)

    def _loaded_anew(self, weight: Value) -> Value:
        if (place := self.values.place_of.get(weight)) is None:
            return weight
        return self.b.load(weight.type, self.b.at(self.values.numbers, place))

    def gather(self, columns: Sequence[Column | None], width: int) -> Value:
        wide = max(width, *(ir.width_of(self.homes[c][0].type) for c in columns if c))
        homes = [self.homes[c] if c else (ir.constant(0.0, wide), 0) for c in columns]
        # Spare lanes repeat a real one, so that they hold ordinary numbers.
        homes += [homes[0]] * (wide - len(homes))
        sources = dict.fromkeys(vector for vector, _ in homes)
        first, *others = sorted(sources, key=lambda vector: self.arrivals.get(vector, -1))
        result = self._resized(first, wide)
        picks = [lane if vector == first else None for vector, lane in homes]
        for other in others or [first]:
            picks = [
                wide + lane if vector == other and pick is None else pick
                for pick, (vector, lane) in zip(picks, homes, strict=True)
            ]
            result = self.b.shuffle(result, self._resized(other, wide), picks)
            picks = [None if pick is None else at for at, pick in enumerate(picks)]
        return self._resized(result, width)

    def _resized(self, vector: Value, width: int) -> Value:
        if (own := ir.width_of(vector.type)) == width:
            return vector
        return self.b.shuffle(vector, vector, [at if at < own else None for at in range(width)])
