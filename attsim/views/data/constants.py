"""Panels in which nothing changes are left out, and said in a line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from attsim.views.data.panel import Panel

_UNCHANGED = 1e-7  # of a panel's greatest value, which is less than the line's six digits show


def without_constants(panels: Sequence[Panel]) -> tuple[list[Panel], str]:
    """The panels to draw, and a line about the others. If none changes, all are drawn."""
    values = [_constant_values(panel) for panel in panels]
    if all(values) or not any(values):
        return list(panels), ""
    pairs = list(zip(panels, values, strict=True))
    said = "; ".join(f"{panel.title} = {text}" for panel, text in pairs if text)
    return [panel for panel, text in pairs if not text], f"Constant, so not drawn: {said}."


def _constant_values(panel: Panel) -> str:
    """In words, or nothing if the panel has more to show."""
    values = np.array([one.values for one in panel.series])
    if panel.notice or panel.is_metric or not values.size or not np.isfinite(values).all():
        return ""
    unchanged = _UNCHANGED * np.abs(values).max()
    if np.ptp(values, axis=1).max() > unchanged:
        return ""
    numbers = [f"{value:.6g}" if abs(value) > unchanged else "0" for value in values[:, 0]]
    if len(set(numbers)) == 1:
        text = numbers[0]
    else:
        labelled = (f"{one.label} {n}" for one, n in zip(panel.series, numbers, strict=True))
        text = f"({', '.join(labelled)})"
    has_unit = panel.unit not in ("", "unitless", "relative", "0 to 1")
    return f"{text} {panel.unit}" if has_unit else text
