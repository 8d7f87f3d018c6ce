"""A run's torque budget, the same in the terminal, its figure and the report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

_MOST_ROWS = 40

HEADINGS = {
    "peak": "Peak (N m)",
    "rms": "RMS (N m)",
    "momentum_per_orbit": "Momentum per orbit (N m s)",
}


def budget(summary: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    """For each source, from the strongest down, those of `HEADINGS` that are known."""
    sources = (summary.get("torque_budget") or {}).get("sources") or {}
    known = {
        name: {key: float(one[key]) for key in HEADINGS if _is_known(one.get(key))}
        for name, one in sources.items()
    }
    return dict(sorted(known.items(), key=lambda item: -item[1].get("rms", 0)))


def budget_title(summary: Mapping[str, Any]) -> str:
    period = (summary.get("torque_budget") or {}).get("period")
    return "Torque budget" + (f", with an orbit of {period:.5g} s" if period else "")


def budget_table(summary: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. Of very many sources, only the strongest are shown."""
    sources = budget(summary)
    keys = [key for key in HEADINGS if any(key in one for one in sources.values())]
    rows = [
        [name, *(f"{one[key]:.2e}" if key in one else "n/a" for key in keys)]
        for name, one in list(sources.items())[:_MOST_ROWS]
    ]
    if len(sources) > _MOST_ROWS:
        rows.append([f"and {len(sources) - _MOST_ROWS:,} more in summary.json", *[""] * len(keys)])
    return ["Source", *map(HEADINGS.__getitem__, keys)], rows


def _is_known(value: float | None) -> bool:
    return value is not None and bool(np.isfinite(value))
