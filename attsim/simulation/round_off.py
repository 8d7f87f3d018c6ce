"""The round-off of a formula whose terms cancel, such as `norm(sun_body) - 1`.

A meter finds round-off by shaking a formula's inputs in their last digits. A slow function of time
does not move at all then, so its round-off passes for roughness. Its terms' size tells them apart.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from attsim.engine.codegen import machine_code
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.block import point_at_no_rows
from attsim.engine.runtime.metering.meter import Meter
from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Node, Scalar, scalar
from attsim.engine.symbolic.measures import Measure

_OF_THE_TERMS = 1e-14  # some tens of roundings
_DEPTH = 5  # operations: enough to see through `abs(a - b)` and `norm(a - b)`
_SHARE_RUN = 1e-3  # only the order of the terms matters, and the run's start shows that


def round_off_of(values: Sequence[Scalar], like: Batch, start: float) -> np.ndarray:
    """(members, values). It runs the start of a batch again, so it is only for doubtful cases."""
    batch = Batch(like.blueprint)
    batch.table["clock.end"] = start + _SHARE_RUN * (like.table.each("clock.t").max() - start)
    with machine_code.lock, np.errstate(all="ignore"):
        meter = Meter(batch, [Measure("max", _squared_size(each, _DEPTH)) for each in values])
    point_at_no_rows(batch)
    batch.advance()
    return _OF_THE_TERMS * np.sqrt(meter.read().values)


def _squared_size(value: Scalar, depth: int) -> Scalar:
    """What its square would be if no terms cancelled."""
    terms = (_of_node(node, depth).times(weight**2) for node, weight in value.terms.items())
    return sum(terms, scalar(value.offset**2))


def _of_node(node: Node, depth: int) -> Scalar:
    if depth and node.op == "sum":
        *weights, offset = node.detail
        terms = dict(zip(node.operands, weights, strict=True))
        return _squared_size(Scalar(terms, offset), depth - 1)
    if depth and node.op == "product":
        a, b = node.operands
        return _of_node(a, depth - 1) * _of_node(b, depth - 1)
    if depth and node.op == "function" and node.detail is elementary.sqrt:
        return elementary.sqrt(_of_node(node.operands[0], depth - 1))
    return node.value * node.value
