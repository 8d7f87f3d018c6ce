"""The Python side of tallies: it lays them out for each member, and reads them."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Sequence

import numpy as np

from attsim.engine.runtime.metering import parts
from attsim.engine.symbolic.measures import Measure

_AT_A_CUSP = 1e-6  # of a value: what nodes miss, which lie a little to either side of a corner
_KINDS = {
    "integral": (parts.INTEGRAL, 0.0),
    "mean": (parts.INTEGRAL, 0.0),
    "rms": (parts.SQUARES, 0.0),
    "max": (parts.LARGEST, -math.inf),
    "min": (parts.LARGEST, -math.inf),
    "final": (parts.FINAL, math.nan),
    "time_true": (parts.TIME_TRUE, 0.0),
    "first_time": (parts.FIRST_TIME, math.inf),
    "percentile": (parts.PERCENTILE, math.nan),
}


def allocator() -> tuple[int | None, int | None]:
    """The addresses of Python's own `calloc` and `free`, which need no lock."""
    api = ctypes.pythonapi
    allocate, release = (
        ctypes.cast(each, ctypes.c_void_p) for each in (api.PyMem_RawCalloc, api.PyMem_RawFree)
    )
    return allocate.value, release.value


def tallies_for(
    measures: Sequence[Measure], places: Sequence[tuple[int, int]], members: int
) -> np.ndarray:
    """(members, measures). places: the rows of each one's output and condition."""
    tallies = np.zeros((members, len(measures)), parts.Tally.dtype)
    for tally, measure, place in zip(tallies.T, measures, places, strict=True):
        tally["kind"], tally["value"] = _KINDS[measure.take]
        tally["output"], tally["condition"] = place
        if measure.window is not None:
            tally["window"]["length"] = np.ravel(measure.window)
            tally["window"]["subtracts"] = measure.less_mean_over is not None
        if measure.percent is not None:
            tally["histogram"]["share"] = measure.percent / 100
    tallies["histogram"]["lowest"], tallies["histogram"]["highest"] = math.inf, -math.inf
    return tallies


def read_tallies(tallies: np.ndarray, measures: Sequence[Measure]) -> tuple[np.ndarray, np.ndarray]:
    """The values, with a minimum still negated, and the doubts."""
    values, doubts = tallies["value"].copy(), tallies["doubt"] + tallies["histogram"]["doubt"]
    for value, doubt, time, measure in zip(
        values.T, doubts.T, tallies["time"].T, measures, strict=True
    ):
        if measure.take in ("mean", "rms"):
            with np.errstate(invalid="ignore"):  # no time gives no value
                value /= time
            doubt /= np.where(time > 0, time, 1.0)
        if measure.take == "rms":
            value[:], doubt[:] = np.sqrt(value), np.sqrt(doubt)
        if measure.less_mean_over is not None:
            doubt += _AT_A_CUSP * np.nan_to_num(abs(value), posinf=0.0)
    has_overflowed = tallies["window"]["has_overflowed"] != 0
    values[has_overflowed | (tallies["has_counted"] == 0)] = math.nan
    doubts[has_overflowed] = math.inf
    return values, doubts
