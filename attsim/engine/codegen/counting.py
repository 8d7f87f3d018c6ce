"""Loops with a fixed number of turns, for generated code that would be too long written out."""

from collections.abc import Callable, Sequence

from attsim.engine.codegen import ir
from attsim.engine.codegen.ir import INT, Builder, Value

_FEWEST_COPIED_IN_A_LOOP = 12


def repeat(
    b: Builder, count: int, turn: Callable[..., Sequence[Value] | None], start: Sequence[Value] = ()
) -> Sequence[Value]:
    """At least one turn. `turn(index, *values)` gives the values for the next, and for the end."""
    before, head, after = b.block, b.label(), b.label()
    b.jump(head)
    b.begin(head)
    merged, line = b.open_merges([INT, *(each.type for each in start)])
    carried = turn(*merged) or ()
    following = b.binary("add", merged[0], ir.whole(1))
    b.close_merges(merged, line, ([ir.whole(0), *start], before), ([following, *carried], b.block))
    b.branch(b.compare("slt", following, ir.whole(count)), head, after)
    b.begin(after)
    return carried


def copy(
    b: Builder,
    kind: str,
    source: Value,
    target: Value,
    pairs: Sequence[tuple[int, int]],
    store: Callable[[Value, Value], None],
) -> None:
    """From one array to another. `pairs` holds each item's index in the one and in the other."""

    def move(old: Value | int, new: Value | int) -> None:
        store(b.load(kind, b.at(source, old, kind)), b.at(target, new, kind))

    if len(pairs) < _FEWEST_COPIED_IN_A_LOOP:
        for pair in pairs:
            move(*pair)
        return
    tables = [b.module.table(indices, INT) for indices in zip(*pairs, strict=True)]
    repeat(b, len(pairs), lambda at: move(*(b.load(INT, b.at(each, at, INT)) for each in tables)))
