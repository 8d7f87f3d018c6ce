"""The torque budget's figures for torques that share their code, which may be thousands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from attsim.engine.codegen.cache import kernel_address
from attsim.engine.kernel_language import address
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.ledger import POINTS, Account, Ledger
from attsim.models.torque_groups import TorqueGroup


class Totals(NamedTuple):
    """Of one torque: its largest size, the integral of its square, and the size of its impulse."""

    peak: float
    squares: float
    impulse: float


class GroupBudget:
    """Follows a batch of one body from now on. Make it after any other that follows its steps."""

    def __init__(self, groups: Sequence[TorqueGroup], batch: Batch) -> None:
        accounts, shape_count = [], 0
        for group in groups:
            own, count = np.zeros(len(group.names), Account.dtype), len(group.shapes)
            own["start"], own["stop"], own["amounts"][:, :count] = zip(*group.bookings, strict=True)
            own["first_shape"], own["shape_count"] = shape_count, count
            accounts.append(own)
            shape_count += count
        unsorted = np.concatenate(accounts)
        order = np.argsort(unsorted["start"])
        names = [name for group in groups for name in group.names]
        self._names, self._accounts = [names[at] for at in order], unsorted[order]

        # The machine points to these, so they live as long as this does.
        self._open = np.zeros(len(names), np.int64)
        self._samples = np.zeros((POINTS, 3 * shape_count + 4))
        self._ledger = ledger = np.zeros(1, Ledger.dtype)
        ledger["shapes"] = batch.blueprint.generated.address("shapes")
        ledger["shape_count"], ledger["count"] = shape_count, len(names)
        ledger["accounts"], ledger["open"] = address(self._accounts), address(self._open)
        ledger["samples"] = address(self._samples)
        ledger["then"] = batch.table["measures.follow_step"]
        batch.table["ledger"] = address(ledger)
        batch.table["measures.follow_step"] = kernel_address("runtime.ledger.follow_step")

    def totals(self) -> dict[str, Totals]:
        accounts = self._accounts
        peaks, impulses = (
            accounts["squared_peak"] ** 0.5,
            np.linalg.norm(accounts["integral"], axis=1),
        )
        found = map(Totals, peaks.tolist(), accounts["squares"].tolist(), impulses.tolist())
        return dict(zip(self._names, found, strict=True))
