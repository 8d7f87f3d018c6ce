"""How long a value spends at each level, from which a percentile over time is read.

A size's bin is the leading bits of its float, so bins are at most 0.4 % wide at any scale. They
come in pages, and a page is allocated when the value first enters it. The value is followed by
chords, each of which spreads its time evenly over the levels that it passes.
"""

import math

import numpy as np

from attsim.engine.codegen.at_nodes import FEW_NODES
from attsim.engine.kernel_language import (
    Floats,
    bits_of,
    call,
    float_with,
    lanes,
    load_pack,
    pointer_to,
    shifted,
    store_pack,
)
from attsim.engine.runtime.metering.interpolant import value_of
from attsim.engine.runtime.metering.parts import Bin, Histogram, Meter

_FLOATS_IN_A_BIN = 2.0**44  # which leaves 256 bins to an octave
_BINS_IN_A_PAGE, _PAGES_OF_A_SIGN = 512, 1024
_WORD, _BIN_BYTES = 8, Bin.dtype.itemsize
_LEAST_SIZE = 1e-200  # anything smaller counts as zero, so that no density overflows

# A chord may stray from the value by this share of it. Near zero, the value is taken to be at
# least `_NEAR_ZERO` of its size on the piece.
_STRAY, _NEAR_ZERO = 1e-3, 1e-4
_CHORDS = FEW_NODES - 1
_CHORD_ENDS = np.linspace(0.0, 1.0, FEW_NODES)
_NARROWEST = 2.0**-16
_RANK_DOUBT = 1e-8  # of the time: a percentile that falls on a jump could be on either side of it
_LEAST_SHARE = 1e-15  # so that 0 and 100 % give the ends of the range


def _number_of_bin(size: float) -> int:
    return int(bits_of(size) / _FLOATS_IN_A_BIN)


def _floor_of_bin(number: int) -> float:
    return float_with(number * _FLOATS_IN_A_BIN)


def _bin(meter: Meter, histogram: Histogram, side: int, number: int) -> Bin:
    """side: 0 for positive values, and 1 for negative ones."""
    pages = pointer_to(int, histogram.pages)
    page = side * _PAGES_OF_A_SIGN + number // _BINS_IN_A_PAGE
    if not pages[page]:
        pages[page] = call(meter.allocate, _BINS_IN_A_PAGE, _BIN_BYTES)
    place = pages[page] + number % _BINS_IN_A_PAGE * _BIN_BYTES
    histogram.is_out_of_memory |= int(pages[page] == 0)
    return pointer_to(Bin, place) if pages[page] else histogram.spare


def _spread(
    meter: Meter, histogram: Histogram, side: int, low: float, high: float, time: float
) -> None:
    """Spreads a time evenly over the sizes from `low` to `high`, at a cost that is fixed."""
    if high < _LEAST_SIZE:
        return
    if side:
        histogram.time_negative += time
    else:
        histogram.time_positive += time
    first, last = _number_of_bin(low), _number_of_bin(high)
    top = _bin(meter, histogram, side, last)
    if first == last:
        top.time += time
        return
    density = time / (high - low)
    top.time += density * (high - _floor_of_bin(last))
    if last > first + 1:
        top.density_below += density
    if low > 0:
        bottom = _bin(meter, histogram, side, first)
        bottom.time += density * (_floor_of_bin(first + 1) - low)
        if last > first + 1:
            bottom.density_ended += density


def _add_chord(meter: Meter, histogram: Histogram, a: float, b: float, time: float) -> None:
    low, high = min(a, b), max(a, b)
    histogram.lowest, histogram.highest = min(histogram.lowest, low), max(histogram.highest, high)
    for side in range(2):
        if high > 0:
            share = high / (high - low) if low < 0 else 1.0
            _spread(meter, histogram, side, max(low, 0.0), high, share * time)
        low, high = -high, -low


def add_series(meter: Meter, histogram: Histogram, series: Floats, count: int, time: float) -> None:
    """Adds a Chebyshev series on [-1, 1], which lasts for this time."""
    if not histogram.pages:
        histogram.pages = call(meter.allocate, 2 * _PAGES_OF_A_SIGN, _WORD)
    if not histogram.pages:
        histogram.is_out_of_memory = 1
        return
    bend = 0.0  # twice this bounds how far it is from the chord between its ends
    for k in range(2, count):
        bend += abs(series[k])
    size, ends = abs(series[0]) + abs(series[1]) + bend, histogram.chord_ends
    if 2 * bend <= _STRAY * max(abs(series[0]) - abs(series[1]), 0.0):
        histogram.widest_stray = max(histogram.widest_stray, 2 * bend)
        _add_chord(meter, histogram, series[0] - series[1], series[0] + series[1], time)
        return
    x, width = -1.0, 2.0
    while x < 1:
        width = min(width, 1 - x)
        for first in range(0, FEW_NODES, lanes()):
            places = x + width * load_pack(_CHORD_ENDS, first)  # type: ignore[arg-type]
            store_pack(ends, first, value_of(series, count, places))
        stray, least = 0.0, min(abs(ends[0]), abs(ends[_CHORDS]))
        for end in range(1, _CHORDS):
            stray = max(stray, abs(ends[end - 1] - 2 * ends[end] + ends[end + 1]) / 8)
            least = min(least, abs(ends[end]))
        allowed = _STRAY * max(least, _NEAR_ZERO * size)
        if stray > allowed and width > _NARROWEST:
            width /= 2
            continue
        histogram.widest_stray = max(histogram.widest_stray, stray)
        histogram.stray = max(histogram.stray, stray - _STRAY * least)
        for end in range(_CHORDS):
            _add_chord(meter, histogram, ends[end], ends[end + 1], time * width / (2 * _CHORDS))
        x += width
        if 4 * stray < allowed:
            width *= 2


def _size_exceeded_for(histogram: Histogram, side: int, time: float) -> float:
    """The size that values of one sign exceed for this long.

    It works inwards, so the rounding of a density is only ever multiplied by narrower bins.
    """
    pages, density = shifted(pointer_to(int, histogram.pages), side * _PAGES_OF_A_SIGN), 0.0
    for page in range(_PAGES_OF_A_SIGN - 1, -1, -1):
        stride = 1 if pages[page] else _BINS_IN_A_PAGE
        for place in range(_BINS_IN_A_PAGE - stride, -1, -stride):
            number = page * _BINS_IN_A_PAGE + place
            low, high = _floor_of_bin(number), _floor_of_bin(number + stride)
            spent = density * (high - low) if density else 0.0
            if pages[page]:
                found = pointer_to(Bin, pages[page] + place * _BIN_BYTES)
                density -= found.density_ended
                spent = found.time + (density * (high - low) if density else 0.0)
                density += found.density_below
            if spent > 0 and spent >= time:
                return high - (high - low) * time / spent
            time -= spent
    return 0.0


def _level_at(histogram: Histogram, share: float, total: float) -> float:
    """The level under which the value lies for this share of the total time."""
    level = 0.0
    if share * total < histogram.time_negative:
        level = -_size_exceeded_for(histogram, 1, share * total)
    elif (1 - share) * total < histogram.time_positive:
        level = _size_exceeded_for(histogram, 0, (1 - share) * total)
    return min(max(level, histogram.lowest), histogram.highest)


def percentile(histogram: Histogram, total: float) -> tuple[float, float]:
    """The percentile, and how far the bins and the chords may have put it off."""
    if histogram.is_out_of_memory or not histogram.pages:
        return math.nan, 0.0
    level = ambiguity = 0.0
    for turn in range(3):
        share = histogram.share + (0.0 if turn == 0 else (2 * turn - 3) * _RANK_DOUBT)
        found = _level_at(histogram, min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE), total)
        level = level if turn else found
        ambiguity = max(ambiguity, abs(found - level))
    number = _number_of_bin(abs(level))
    width = _floor_of_bin(number + 1) - _floor_of_bin(number)
    width = min(width, histogram.highest - histogram.lowest)
    stray = min(_STRAY * abs(level) + histogram.stray, histogram.widest_stray)
    return level, ambiguity + width + 2 * stray


def release_pages(meter: Meter, histogram: Histogram) -> None:
    if histogram.pages:
        for page in range(2 * _PAGES_OF_A_SIGN):
            if pointer_to(int, histogram.pages)[page]:
                call(meter.release, pointer_to(int, histogram.pages)[page])
        call(meter.release, histogram.pages)
        histogram.pages = 0
