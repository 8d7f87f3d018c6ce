"""Rows that a fit would count twice, which makes its deviations too small."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from pathlib import Path

import numpy as np

from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.placing import Source

# The columns of two channels are one column if they agree in this many rows and nearly all that
# they share, and take this many values there.
_FEWEST_ALIKE, _NEARLY_ALL, _FEWEST_VALUES = 4, 0.95, 3
_HARMLESS_SHARE = 0.02  # of the arcs' rows, such as one row where two arcs meet


def columns_fitted_twice(log: Measurements) -> Iterator[str]:
    """A warning for each two channels of one log that hold the same readings."""
    for one, other in combinations(log.channels, 2):
        pairs = product(log.values[:, one.columns].T, log.values[:, other.columns].T)
        if any(_are_one_column(*pair) for pair in pairs):
            yield (
                f"`{one.name}` and `{other.name}` hold the same readings, which so count twice. "
                "That makes the deviations too small, by up to a factor of 1.4. Keep one of them."
            )


def _are_one_column(one: np.ndarray, other: np.ndarray) -> bool:
    """Zeros prove nothing: two panels are both dark for much of the time."""
    shared = np.isfinite(one) & np.isfinite(other) & ((one != 0) | (other != 0))
    alike = one[shared & (one == other)]
    is_enough = len(alike) >= max(_FEWEST_ALIKE, _NEARLY_ALL * shared.sum())
    return is_enough and len(np.unique(alike)) >= _FEWEST_VALUES


def rows_in_several_arcs(arcs: Sequence[Sequence[Source]]) -> list[str]:
    """A warning, if the arcs overlap."""
    first_arc: dict[tuple[Path, bytes], int] = {}
    overlapping: set[int] = set()
    total = 0
    for number, sources in enumerate(arcs, 1):
        own = {
            (file, row.tobytes())
            for file, t, values in sources
            for row in np.column_stack([t, values])
        }
        total += len(own)
        for mark in own:
            if (first := first_arc.setdefault(mark, number)) != number:
                overlapping |= {first, number}
    if total - len(first_arc) <= max(_HARMLESS_SHARE * total, len(arcs) - 1):
        return []
    return [
        f"Arcs {', '.join(map(str, sorted(overlapping)))} have rows in common: {total:,} are "
        f"fitted, but only {len(first_arc):,} differ. That makes the deviations too small, by a "
        f"factor of about {np.sqrt(total / len(first_arc)):.2g}. Give each arc its own file, or "
        "its own `start` and `stop`."
    ]
