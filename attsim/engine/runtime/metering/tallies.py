"""Takes the measures that need more than a gauge: those of a window's result, and percentiles."""

import math

from attsim.engine.kernel_language import (
    Ints,
    call,
    lanes,
    load_pack,
    pointer_to,
    store_pack,
)
from attsim.engine.runtime.metering import parts
from attsim.engine.runtime.metering.gauges import weighted
from attsim.engine.runtime.metering.histogram import add_series, percentile, release_pages
from attsim.engine.runtime.metering.interpolant import find_series, highest
from attsim.engine.runtime.metering.parts import Meter, Rule, Tally

_AS_GOOD_AS_ZERO = 1e-12  # of the largest value in the window


def _add_truth(tally: Tally, rule: Rule, start: float, length: float, error: float) -> None:
    """A polynomial is zero everywhere or nearly nowhere, so two inner nodes decide."""
    size = max(abs(tally.values[rule.count >> 1]), abs(tally.values[rule.count >> 2]))
    if size <= _AS_GOOD_AS_ZERO * tally.window.size:
        return
    if tally.kind == parts.TIME_TRUE:
        tally.value += length
    elif tally.value == math.inf:
        tally.value = start
    else:
        return
    if size <= error:
        tally.doubt += length


def add_to_tally(
    meter: Meter, rule: Rule, tally: Tally, start: float, length: float, error: float
) -> None:
    """Adds a length of time over which `tally.values` are the values at the nodes."""
    values = tally.values
    tally.time, tally.has_counted = tally.time + length, 1
    if tally.kind == parts.SQUARES:
        for first in range(0, rule.count, lanes()):
            store_pack(values, first, load_pack(values, first) ** 2)
        error *= error
    if tally.kind == parts.INTEGRAL or tally.kind == parts.SQUARES:
        tally.value += weighted(rule, rule.weights, values) * length
        tally.doubt += error * length
    elif tally.kind == parts.LARGEST:
        found = highest(meter, rule, values, 1.0, tally.value - error)
        if found > tally.value - error:
            tally.value, tally.doubt = max(tally.value, found), max(tally.doubt, error)
    elif tally.kind == parts.FINAL:
        tally.value, tally.doubt = values[rule.count - 1], error
    elif tally.kind == parts.PERCENTILE:
        find_series(meter, rule, values)
        add_series(meter, tally.histogram, meter.series, rule.count, length)
        tally.doubt = max(tally.doubt, error)
    else:
        _add_truth(tally, rule, start, length, error)


def settle(meter: Meter, is_over: int) -> int:
    """Works the percentiles out. Once the run is over, it gives the tallies' memory back."""
    if meter.is_over:
        return 0
    for index in range(meter.tally_count):
        tally = meter.tallies[index]
        if tally.kind == parts.PERCENTILE:
            tally.value, tally.histogram.doubt = percentile(tally.histogram, tally.time)
        if is_over:
            release_pages(meter, tally.histogram)
            call(meter.release, tally.window.ring)
            tally.window.ring = tally.window.room = tally.window.count = 0
    meter.is_over = is_over
    return 0


def settle_all(meters: Ints, count: int, is_over: int) -> int:
    for index in range(count):
        meter = pointer_to(Meter, meters[index])
        call(meter.settle, meter, is_over)
    return 0
