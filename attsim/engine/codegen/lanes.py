"""The two ways to fill a vector: with several columns of one body, or one column of many."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

from attsim.engine.codegen import ir
from attsim.engine.codegen.columns import Column, Form
from attsim.engine.codegen.instant import Factor, weighted_sum
from attsim.engine.codegen.ir import Builder, Value


class MemberLanes:
    """A lane for each member of a pack. A bundle is one column, so nothing is rearranged."""

    bundle_size = 1

    def __init__(self, builder: Builder, lanes: int) -> None:
        self.b, self.lanes = builder, lanes
        self.homes: dict[Column, tuple[Value, int]] = {}  # the vector and lane of its latest term

    def width(self, count: int) -> int:
        return self.lanes

    def vector(self, values: Sequence[Value], width: int) -> Value:
        return values[0]

    def keep(self, columns: Sequence[Column], vector: Value) -> None:
        self.homes.update({column: (vector, lane) for lane, column in enumerate(columns)})

    def weights(self, weights: Sequence[Factor], width: int) -> Factor:
        return weights[0]

    def gather(self, columns: Sequence[Column | None], width: int) -> Value:
        assert columns[0]
        return self.homes[columns[0]][0]

    def layers(self, forms: Sequence[Form], width: int) -> list[tuple[Factor, list[Column | None]]]:
        """The first term of every form, then the second, and so on."""
        return [
            (
                self.weights([term[0] if term else 1 for term in layer], width),
                [term[1] if term else None for term in layer],
            )
            for layer in zip_longest(*forms)
        ]

    def combine(self, layers: Sequence[tuple[Factor, list[Column | None]]], width: int) -> Value:
        terms = [(weight, self.gather(columns, width)) for weight, columns in layers]
        if len(terms) < 4:
            return weighted_sum(self.b, terms, None) if terms else ir.constant(0.0, width)
        # Two sums side by side wait half as long for each other's results.
        halves = (weighted_sum(self.b, terms[start::2], None) for start in (0, 1))
        return self.b.binary("fadd", *halves)


class ColumnLanes(MemberLanes):
    """A lane for each column of a bundle, for one body. Operands are gathered by shuffles."""

    def __init__(self, builder: Builder, lanes: int) -> None:
        super().__init__(builder, lanes)
        self.bundle_size = lanes

    def width(self, count: int) -> int:
        return max(2, 1 << (count - 1).bit_length())

    def vector(self, values: Sequence[Value], width: int) -> Value:
        return self.b.vector([*values, *[ir.constant(0.0)] * (width - len(values))])

    def weights(self, weights: Sequence[Factor], width: int) -> Factor:
        if all(weight == 1 for weight in weights):
            return 1
        return self.vector([ir.constant(w) if isinstance(w, int) else w for w in weights], width)

    def gather(self, columns: Sequence[Column | None], width: int) -> Value:
        wide = max(width, *(ir.width_of(self.homes[c][0].type) for c in columns if c))
        homes = [self.homes[c] if c else (ir.constant(0.0, wide), 0) for c in columns]
        homes += [homes[0]] * (wide - len(homes))  # spare lanes repeat a real one, to stay tame
        first, *others = dict.fromkeys(vector for vector, _ in homes)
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
