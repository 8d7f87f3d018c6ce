"""Adds a piece, whose samples the meter holds, to measures."""

import math

from attsim.engine.codegen.at_nodes import MOST_NODES
from attsim.engine.kernel_language import Floats, lanes, lanes_where, load_pack, shifted, sum_of
from attsim.engine.runtime.metering.interpolant import highest
from attsim.engine.runtime.metering.parts import INTEGRAL, LARGEST, Gauge, Meter, Rule

# A periodic motion keeps coming back to its highest value so far, its *record*. A peak is looked
# for only if it could beat that by more than this share.
NO_GAIN = 1e-12
_AN_INSTANT = 1e-8  # a piece below this share of the time so far adds no doubt to a maximum

# Its start on the run's clock, its length, and whether it is a sliver: one that lies on a jump, so
# that its samples may be from either side.
Piece = tuple[float, float, bool]


def weighted(rule: Rule, weights: Floats, values: Floats) -> float:
    total = load_pack(weights, 0) * load_pack(values, 0)
    for first in range(lanes(), rule.count, lanes()):
        total += load_pack(weights, first) * load_pack(values, first)
    return sum_of(total)


def _level_to_beat(gauge: Gauge) -> float:
    return gauge.value + NO_GAIN * abs(gauge.value) if gauge.value > -math.inf else -math.inf


def _raise_record(meter: Meter, rule: Rule, gauge: Gauge, values: Floats, error: float) -> None:
    level = _level_to_beat(gauge)
    if error:  # the polynomial then says nothing of what lies between the nodes
        for node in range(rule.count):
            gauge.doubt = max(gauge.doubt, min(error, values[node] + error - level))
            gauge.value = max(gauge.value, values[node])
        return
    found = highest(meter, rule, values, 1.0, level)
    if found > level:
        gauge.value = found


def add_piece(meter: Meter, rule: Rule, gauges: list[Gauge], count: int, piece: Piece) -> None:
    (start, length, is_sliver), middle = piece, rule.count >> 1
    for index in range(count):
        gauge = gauges[index]
        values = shifted(meter.samples, gauge.output * MOST_NODES)
        mean = weighted(rule, rule.weights, values)
        error = meter.errors[gauge.output] if meter.has_errors else 0.0
        if not math.isfinite(mean):
            gauge.time_without_value += length
        elif gauge.kind == INTEGRAL:
            gauge.value += mean * length
            gauge.doubt += error * length
        elif is_sliver:
            continue
        elif gauge.kind == LARGEST:
            if gauge.condition < 0 or is_always_true(rule, meter.samples, gauge.condition):
                doubt = gauge.doubt
                _raise_record(meter, rule, gauge, values, error)
                if length < _AN_INSTANT * start:  # its error is then just the height of a jump
                    gauge.doubt = doubt
        elif gauge.value == math.inf:
            gauge.doubt += length if error else 0.0
            if values[middle]:
                gauge.value = start


def is_always_true(rule: Rule, samples: Floats, condition: int) -> bool:
    """Whether a condition is true at every node of a piece.

    Pieces end at the condition's jumps, so the nodes disagree only where round-off decides it.
    """
    false_at = 0
    for first in range(0, rule.count, lanes()):
        false_at |= lanes_where(load_pack(samples, condition * MOST_NODES + first) == 0)
    return false_at == 0
