"""Notes the columns that hold NaN or infinity, so that none does without a warning."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from attsim.text import counted

_MOST_NAMED = 6


class MissingValues:
    def __init__(self) -> None:
        self._columns: dict[str, None] = {}
        self._rows, self._first_time = 0, np.inf

    def note(self, names: Iterable[str], t: np.ndarray, logged: np.ndarray) -> None:
        """`logged` is (columns, rows)."""
        if not (is_finite := np.isfinite(logged)).all():
            columns, rows = np.nonzero(~is_finite)
            self._columns |= dict.fromkeys(np.array(list(names))[np.unique(columns)].tolist())
            self._rows += len(np.unique(rows))
            self._first_time = min(self._first_time, t[rows.min()])

    def warnings(self) -> Iterator[str]:
        if names := [f"`{name}`" for name in self._columns]:
            more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
            subject = f"column {names[0]} has" if len(names) == 1 else "columns {} have"
            yield (
                f"The {subject.format(', '.join(names[:_MOST_NAMED]) + more)} no finite value in "
                f"{counted(self._rows, 'row')}, first at t = {self._first_time:.9g} s. Look for a "
                "division by zero, or a root, logarithm or inverse sine outside its domain."
            )
