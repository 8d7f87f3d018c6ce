"""Measures many vectors that are each a weighted sum of a few *shapes*, for a span of time.

Thousands of timed pulses are an example: each is an amount of torque along the three axes. Such a
vector is an *account*. Only the shapes are sampled, so the code is the same for any number of
accounts.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.metering import parts
from attsim.engine.runtime.metering.meter import Meter, gauges_for
from attsim.engine.symbolic.measures import Measure, of_vector
from attsim.engine.symbolic.vectors import Vector


class Ledger(Meter):
    """For a batch of one body. It reads the measures `of_vector`, account after account.

    shapes: each in body axes and in world axes.
    windows: (accounts, 2), when each opens and closes. Those times must end steps.
    amounts: (accounts, shapes).
    """

    def __init__(
        self,
        batch: Batch,
        shapes: Sequence[tuple[Vector, Vector]],
        windows: np.ndarray,
        amounts: np.ndarray,
    ) -> None:
        components = [part for shape in shapes for vector in shape for part in vector]
        # The squares are sampled only so that the pieces are short enough for them.
        squares = [in_body @ in_body for in_body, _ in shapes]
        super().__init__(batch, [Measure("integral", each) for each in (*components, *squares)])
        meters, ledger, count = self._meters, self._meters["ledger"], len(windows)
        ledger["places"] = self._shared(self._gauges["output"][0, : len(components)].copy())

        takes = [measure.take for measure in of_vector(*shapes[0])]
        rows = int(meters["function_count"][0]) + np.array([0, *range(parts.VECTOR_ROWS)])
        gauges = np.tile(gauges_for(takes, [(row, -1) for row in rows]), (count, 1))
        gauges["value"] = 0.0  # which is also the largest square of one that never opens
        self._takes, self._gauges, meters["gauge_count"] = takes * count, gauges.reshape(1, -1), 0

        accounts = np.zeros(count, parts.Account.dtype)
        accounts["start"], accounts["stop"] = windows.T
        accounts["amounts"] = self._each_row(np.array(amounts, float, order="C"))
        accounts["gauges"] = self._each_row(gauges)
        ledger["accounts"] = self._shared(accounts[np.argsort(accounts["start"])])
        ledger["open"] = self._shared(np.zeros(count, np.int64))
        ledger["count"], ledger["shape_count"] = count, len(shapes)
