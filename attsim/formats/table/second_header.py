"""A header among the rows, as where two logs were joined, and what it means for those below it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from attsim.formats.table.column_names import bare, bracketed
from attsim.formats.table.find_header import Layout, are_units, readings
from attsim.formats.table.lines import COMMENT, count_values


class SecondHeader(NamedTuple):
    """`order` has the new place of each of the first header's columns.

    It is None if a column that is needed has gone, or has another unit.
    """

    line: int
    is_comment: bool
    order: list[int] | None
    has_names: bool

    @property
    def changes_nothing(self) -> bool:
        return self.order == list(range(len(self.order or [0])))

    @property
    def fault(self) -> str:
        return f"the header at line {self.line} gives other names or units than the first"


def second_header(
    layout: Layout, line: int, text: str, needed: Sequence[int], has_topics: bool
) -> SecondHeader | None:
    """None unless the line has a name or a unit for each column.

    Where a table `has_topics`, a header with other names is that of another topic.
    """
    first, is_comment = layout.headers, bool(COMMENT.match(text))
    old = [bare(name) for name in first]
    for names in readings(text, layout.separator):
        if len(names) != len(first) or count_values(names):
            continue
        new = [bare(name) for name in names]
        if has_topics and set(new) != set(old):
            continue
        shared = {old[column] for column in needed}.intersection(new) - {""}
        has_names = len(shared) >= (2 if is_comment else 1)  # prose may use one of them by chance
        if not has_names:
            if not are_units([names[column] for column in needed]):
                continue
            new, names = old, [f"[{unit.strip('()[] ')}]" for unit in names]
        order = [
            new.index(name) if new[at] != name and name in new else at
            for at, name in enumerate(old)
        ]
        is_same = all(
            new[order[at]] == old[at] and bracketed(names[order[at]]) in ((), bracketed(first[at]))
            for at in needed
        )
        return SecondHeader(line, is_comment, order if is_same else None, has_names)
    return None
