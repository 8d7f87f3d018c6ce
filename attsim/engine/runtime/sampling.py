"""Fits the watched functions by polynomials, for a method that has no series of them.

A piece is halved until the fit is good enough to tell where each function meets its bounds. The
guards see to it that no function does anything between the samples.
"""

import math

import numpy as np

from attsim.engine.integrators.polynomials import movement
from attsim.engine.integrators.taylor import allowed_movement
from attsim.engine.kernel_language import Floats, call, shifted
from attsim.engine.machine import RETAKE, RUNNING, Machine, resolution, slack
from attsim.engine.runtime.sensitivity import is_lost_in_round_off, sensitivity, values_at
from attsim.engine.runtime.switches import bounds

DEGREE = 6
_NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
_MANY_PIECES = 500  # in one step; beyond this, what keeps the fit from settling is noise


def _row(m: Machine, index: int) -> Floats:
    """Rows 0 to DEGREE hold the samples and then the terms. Behind them are the samples' times."""
    return shifted(m.watch.samples, index * m.watch.count)


def _offsets(m: Machine) -> Floats:
    return _row(m, DEGREE + 1)


def _take_samples(m: Machine, degree: int) -> int:
    watch, clock = m.watch, m.clock
    for index in range(degree + 1):
        t = watch.reached + _NODES[index] * (watch.piece_end - watch.reached)
        t = watch.piece_end if index == degree else t
        y = m.state.y if t == clock.t else m.state.y_next
        if clock.t < t < clock.t_next:
            y = m.between
            status = call(m.method.steppers[m.method.current].interpolate, m, t, y)
            if status:
                return status
        values_at(m, t, y, _row(m, index))
        _offsets(m)[index] = t - watch.reached
    return RUNNING


def _range_of(m: Machine, index: int, degree: int) -> tuple[float, float, int]:
    """The least and greatest sample, and how many are finite."""
    low, high, count = math.inf, -math.inf, 0
    for row in range(degree + 1):
        value = _row(m, row)[index]
        if math.isfinite(value):
            low, high, count = min(low, value), max(high, value), count + 1
    return low, high, count


def _share_allowed(m: Machine, degree: int) -> float:
    """How many times the piece's length the guards allow."""
    first, share = m.switches.count + m.events.count, math.inf
    for index in range(first, m.watch.count):
        guard = m.watch.guards[index - first]
        if guard.binds_samples:
            _fit(m, index, degree)
            moved = movement(m.watch.polynomials, index, _offsets(m)[degree])
            if math.isfinite(moved):  # else it overflows, and its own argument is guarded
                own = allowed_movement(guard, _row(m, 0)[index]) / moved
                if own >= 1 or not is_lost_in_round_off(m, index, _row(m, 0)[index]):
                    share = min(share, own)
    return share


def _fit(m: Machine, index: int, degree: int) -> None:
    """From samples to terms, by way of Newton's divided differences."""
    x = _offsets(m)
    for order in range(1, degree + 1):
        for k in range(degree, order - 1, -1):
            _row(m, k)[index] = (_row(m, k)[index] - _row(m, k - 1)[index]) / (x[k] - x[k - order])
    for node in range(degree - 1, 0, -1):
        for k in range(node, degree):
            _row(m, k)[index] -= x[node] * _row(m, k + 1)[index]


def _hold_first_value(m: Machine, index: int, degree: int) -> None:
    """A fit through a pole has false zeros. The next piece will show if the sign has changed."""
    for k in range(1, degree + 1):
        _row(m, k)[index] = 0.0


def _fits_well(m: Machine, index: int, degree: int) -> bool:
    low, high, count = _range_of(m, index, degree)
    _fit(m, index, degree)
    if count <= degree or degree < DEGREE:
        return count == 0
    length, spread = _offsets(m)[degree], high - low
    last, before = _row(m, DEGREE)[index] * length**6, _row(m, DEGREE - 1)[index] * length**5
    tail = abs(last) / 2**11 + abs(before + 3 * last) / 2**9  # Chebyshev's last two terms
    floor, ceiling = 0.0, 0.0
    if index < m.switches.count:
        floor, ceiling = bounds(m, m.switches.items[index])
    clearance = min(low - floor, ceiling - high) if floor < ceiling else max(low, -high)
    rounding = 1e-15 * max(abs(low), abs(high)) + slack(m.watch.piece_end) * spread / length
    if tail <= max(0.02 * (clearance - 0.15 * spread), 1e-9 * spread + rounding):
        return True
    return tail <= max(0.01 * m.method.tolerance, 1e-15) * sensitivity(m, index)


def sample(m: Machine) -> int:
    """Sets `piece_end`, and the polynomials up to there."""
    watch, clock = m.watch, m.clock
    is_first, step = watch.reached == clock.t, clock.t_next - clock.t
    length = step if is_first else 2 * watch.piece_length
    watch.pieces = 0 if is_first else watch.pieces + 1
    shortest = 16 * resolution(max(clock.t_next, 1e-12 * clock.end))
    while True:
        watch.piece_end = watch.reached + length
        if watch.piece_end + 0.01 * length >= clock.t_next:
            watch.piece_end = clock.t_next
        watch.piece_length = length = watch.piece_end - watch.reached
        degree = DEGREE if length > 1000 * slack(watch.piece_end) else 1
        fits = watch.polynomials
        fits.terms, fits.row, fits.spacing, fits.degree = watch.samples, watch.count, 1, degree
        status = _take_samples(m, degree)
        may_retake = length == step and m.method.is_adaptive
        if status and not (may_retake and step > 2 * shortest):
            return status
        share = 0.0 if status else _share_allowed(m, degree)
        if may_retake:
            watch.longest = max(
                step * min(max(0.9 * share, 0.1), 4 + watch.longest / step), shortest
            )
            if share < 1 and step > 2 * shortest:
                return RETAKE
        is_good, is_guarded = True, share >= 1
        for index in range(m.switches.count + m.events.count):
            if not _fits_well(m, index, degree):
                is_good = False
                if length <= 2 * shortest:
                    _hold_first_value(m, index, degree)
        is_noise = watch.pieces > _MANY_PIECES and length < step / 1000
        if length <= 2 * shortest or (is_guarded and (is_good or is_noise)):
            return RUNNING
        length /= 2
