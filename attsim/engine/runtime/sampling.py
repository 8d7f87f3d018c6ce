"""Fits the watched functions by polynomials, for a method that has no series of them.

A piece is halved until the fit is good enough to tell where each function meets its bounds. The
guards see to it that no function does anything between the samples. An adaptive step that breaks
a guard is taken again, shorter; a fixed step is cut into pieces that keep to the guards.
"""

import math

import numpy as np

from attsim.engine.integrators.polynomials import movement
from attsim.engine.integrators.taylor import allowed_movement
from attsim.engine.kernel_language import Floats, call, shifted
from attsim.engine.machine import DIVERGED, RETAKE, RUNNING, STALLED, Machine, resolution, slack
from attsim.engine.runtime.sensitivity import is_lost_in_round_off, sensitivity, values_at
from attsim.engine.runtime.switches import bounds

DEGREE = 6
_NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2  # Chebyshev's extreme points

# A fit is good if its last terms are within any of these.
_OF_CLEARANCE = 0.02  # this share of how far the function keeps from its bounds,
_BULGE = 0.15  # less this share of its spread, by which it may swing beyond the samples;
_OF_SPREAD = 1e-9  # this share of its spread;
_OF_TOLERANCE = 0.01  # or what this share of the tolerance, as an error in the state, does to it.
_ROUND_OFF = 1e-15

# Pieces of one step. Beyond `_MANY_PIECES`, what keeps the fit of a sliver from settling is noise.
# A step that needs `_MOST_PIECES` has lost the motion, as a fixed step has just before it diverges.
_MANY_PIECES = 500
_SLIVER = 1e-3  # of the step
_MOST_PIECES = 2**17
_SHORTEST_PIECE = 16  # in resolutions of the clock
_LEAST_FOR_A_CURVE = 1000  # roundings of the time. A shorter piece is fitted by a straight line.

_SAFETY = 0.9  # the next adaptive step aims at this share of what the guards allow
_LEAST_FACTOR, _MOST_GROWTH = 0.1, 4  # limits on how that changes from one step to the next
_LAST_PARTS = 100  # a piece takes in the rest of the step, if that is this many times shorter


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
        if clock.t < t < clock.t_next and watch.samples_need_state:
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
    """Makes a fit constant, for a function that even the shortest piece cannot fit.

    That happens at a pole, where a fit has false zeros. The next piece shows any change of sign.
    """
    for k in range(1, degree + 1):
        _row(m, k)[index] = 0.0


def _tail(m: Machine, index: int) -> float:
    """The size of the fit's last two terms as a Chebyshev series, which estimates its error.

    On a piece of length one, the polynomial of degree n begins 2^(2n - 1) (x^n - n x^(n-1) / 2).
    """
    length = _offsets(m)[DEGREE]
    last = _row(m, DEGREE)[index] * length**DEGREE
    before = _row(m, DEGREE - 1)[index] * length ** (DEGREE - 1)
    highest = abs(last) / 2 ** (2 * DEGREE - 1)
    return highest + abs(before + DEGREE / 2 * last) / 2 ** (2 * DEGREE - 3)


def _fits_well(m: Machine, index: int, degree: int) -> bool:
    """Fits the function of a switch or an event. One that has no value at all needs no more."""
    low, high, count = _range_of(m, index, degree)
    _fit(m, index, degree)
    if count <= degree or degree < DEGREE:
        return count == 0
    floor, ceiling = 0.0, 0.0
    if index < m.switches.count:
        floor, ceiling = bounds(m, m.switches.items[index])
    clearance = min(low - floor, ceiling - high) if floor < ceiling else max(low, -high)
    tail, spread = _tail(m, index), high - low
    rounding = _ROUND_OFF * max(abs(low), abs(high))
    rounding += slack(m.watch.piece_end) * spread / _offsets(m)[degree]
    if tail <= max(_OF_CLEARANCE * (clearance - _BULGE * spread), _OF_SPREAD * spread + rounding):
        return True
    return tail <= max(_OF_TOLERANCE * m.method.tolerance, _ROUND_OFF) * sensitivity(m, index)


def _lay_piece(m: Machine, length: float) -> int:
    """Sets where the piece ends and where its polynomials are stored. Returns their degree."""
    watch, fits = m.watch, m.watch.polynomials
    watch.piece_end = watch.reached + length
    if watch.piece_end + length / _LAST_PARTS >= m.clock.t_next:
        watch.piece_end = m.clock.t_next
    watch.piece_length = watch.piece_end - watch.reached
    fits.terms, fits.row = watch.samples, watch.count
    fits.degree = DEGREE if watch.piece_length > _LEAST_FOR_A_CURVE * slack(watch.piece_end) else 1
    return fits.degree


def sample(m: Machine) -> int:
    """Sets `piece_end`, and the polynomials up to there."""
    watch, clock = m.watch, m.clock
    is_first, step = watch.reached == clock.t, clock.t_next - clock.t
    length = step if is_first else 2 * watch.piece_length
    watch.pieces = 0 if is_first else watch.pieces + 1
    if watch.pieces > _MOST_PIECES:
        return STALLED if m.method.is_adaptive else DIVERGED
    shortest = _SHORTEST_PIECE * resolution(max(clock.t_next, resolution(clock.end)))
    while True:  # each turn halves the piece, and the shortest one is always accepted
        degree = _lay_piece(m, length)
        length = watch.piece_length
        is_shortest = not length > 2 * shortest
        status = _take_samples(m, degree)
        is_adaptive_step = length == step and m.method.is_adaptive
        if status and (is_shortest or not is_adaptive_step):
            return status
        share = 0.0 if status else _share_allowed(m, degree)
        if is_adaptive_step:
            factor = min(max(_SAFETY * share, _LEAST_FACTOR), _MOST_GROWTH + watch.longest / step)
            watch.longest = max(step * factor, shortest)
            if share < 1 and not is_shortest:
                return RETAKE
        is_good = True
        for index in range(m.switches.count + m.events.count):
            if not _fits_well(m, index, degree):
                is_good = False
                if is_shortest:
                    _hold_first_value(m, index, degree)
        is_noise = watch.pieces > _MANY_PIECES and length < _SLIVER * step
        if is_shortest or (share >= 1 and (is_good or is_noise)):
            return RUNNING
        length /= 2
