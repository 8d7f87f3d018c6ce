"""Axis limits and tick labels, the same in figures and on the page."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from attsim.views.data.thinning import LARGEST

_ROUND_OFF = 1e-9  # Relative. A curve that varies by less is drawn as the constant that it is.
_NARROWEST = 1e-5  # Relative. A narrower axis would need labels too long to read.
_DECADES = 100  # the ratio of values from which an axis is logarithmic
_DEEPEST = 1e-12  # Relative. A logarithmic axis goes no further down into round-off.
_LEAST_SIZE = 1e-12  # A curve that stays below this is round-off throughout.


def limits(series: Iterable[np.ndarray], includes: Sequence[float] = ()) -> tuple[float, float]:
    """A range, never empty, that holds every value that can be drawn."""
    values = np.concatenate([*series, includes])
    values = values[np.abs(values) < LARGEST]
    size = float(np.abs(values).max(initial=0))
    if size < 1 / LARGEST:
        return -1.0, 1.0
    low, high = float(values.min()), float(values.max())
    least = size * (0.1 if high - low < _ROUND_OFF * size else _NARROWEST)
    widening = max(least - (high - low), 0) / 2
    return low - widening, high + widening


def log_limits(series: Iterable[np.ndarray]) -> tuple[float, float] | None:
    """The range of a logarithmic axis, if the values dwell decades below their greatest.

    A start from zero, or a dip through it, neither calls for such an axis nor stretches it.
    """
    sizes = [values[(values > 0) & (values < LARGEST)] for values in series]
    if not (sizes := [values for values in sizes if len(values)]):
        return None
    high = max(float(values.max()) for values in sizes)
    if high < max(_DECADES * min(np.quantile(values, 0.25) for values in sizes), _LEAST_SIZE):
        return None
    low = min(max(values.min(), np.quantile(values, 0.02) / 10) for values in sizes)
    return max(float(low), high * _DEEPEST), high


def tick_labels(values: Sequence[float]) -> list[str]:
    """Each value in full, so that no common factor or offset has to be looked for elsewhere."""
    size = max((abs(value) for value in values), default=0.0)
    if size == 0:
        return ["0"] * len(values)
    decimals = 9 - math.floor(math.log10(size))
    rounded = [round(float(value), decimals) for value in values]
    return [_number(value, scientific=not 1e-3 <= size < 1e6) for value in rounded]


def _number(value: float, *, scientific: bool) -> str:
    if value == 0:
        return "0"
    if scientific:
        mantissa, exponent = f"{value:.9e}".split("e")
        text = f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    else:
        text = np.format_float_positional(value, trim="-")
    return text.replace("-", "\N{MINUS SIGN}")
