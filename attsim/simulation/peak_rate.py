"""The greatest rate of a motion in closed form, which has no steps for the engine to follow."""

from __future__ import annotations

import math

import numpy as np

from attsim.models import Problem
from attsim.models.motion.keyframes import Keyframes
from attsim.models.motion.traced_motion import motion_at

_FEWEST_LOOKS, _LOOKS_PER_RADIAN_OF_ORBIT = 1024, 32
_LOOKS_PER_KEY, _KEYS_OF_A_LOG = 8, 1000  # a log's keys are so close that two looks do
_LOOKS_AT_ONCE = 2**15
_PEAKS_PURSUED, _CLOSER_LOOKS, _ROUNDS_OF_CLOSER_LOOKS = 16, 17, 5


def peak_rate(problem: Problem, end: float) -> float:
    """Until `end`. It looks all along the run, and closes in on the highest peaks."""
    t = _first_looks(problem, end)
    rates = _rates(problem, t)
    beside = np.pad(rates, 1)
    peaks = np.flatnonzero((rates >= beside[:-2]) & (rates >= beside[2:]))
    peaks = peaks[np.argsort(rates[peaks])[-_PEAKS_PURSUED:]]
    low, high = t[np.maximum(peaks - 1, 0)], t[np.minimum(peaks + 1, len(t) - 1)]
    greatest = rates.max()
    for _ in range(_ROUNDS_OF_CLOSER_LOOKS):
        t = np.linspace(low, high, _CLOSER_LOOKS, axis=-1)
        rising, places = np.unique(t, return_inverse=True)
        rates = _rates(problem, rising)[places].reshape(t.shape)
        greatest = max(greatest, rates.max())
        best, spacing = t[np.arange(len(t)), rates.argmax(axis=1)], t[:, 1] - t[:, 0]
        low, high = np.maximum(best - spacing, low), np.minimum(best + spacing, high)
    return float(greatest)


def _first_looks(problem: Problem, end: float) -> np.ndarray:
    start = float(problem.initial.time)
    turned = float(problem.orbit.fastest_rate) * (end - start) if problem.orbit else 0.0
    count = max(_FEWEST_LOOKS, math.ceil(turned * _LOOKS_PER_RADIAN_OF_ORBIT))
    looks = [np.linspace(start, end, count + 1)]
    corners = [np.asarray(table.at) for table in problem.tables.values()]
    if isinstance(problem.motion, Keyframes):
        corners = [problem.motion.breaks()]
    for times in corners:
        parts = _LOOKS_PER_KEY if len(times) < _KEYS_OF_A_LOG else 2
        looks.append(
            (times[:-1, None] + np.diff(times)[:, None] * np.arange(parts) / parts).ravel()
        )
    t = np.unique(np.concatenate(looks))
    return t[(start <= t) & (t <= end)]


def _rates(problem: Problem, t: np.ndarray) -> np.ndarray:
    """At rising times. Zero where the motion has no value."""
    blocks = (t[first : first + _LOOKS_AT_ONCE] for first in range(0, len(t), _LOOKS_AT_ONCE))
    w = np.concatenate([motion_at(problem, block)[1] for block in blocks])
    with np.errstate(over="ignore"):
        return np.nan_to_num(np.linalg.norm(w, axis=-1), posinf=0.0)
