"""Any number of amounts, each with its window of time, added up as one schedule."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.system import System
from attsim.models.declarations import Number

# Up to this many things of a kind are written out as code, which is then as quick to set up.
FEW = 4


class Booking(NamedTuple):
    """Amounts (channels,) that count for start <= t < stop. Each may have a member axis."""

    start: Number
    stop: Number
    amounts: np.ndarray

    @property
    def has_members(self) -> bool:
        return np.ndarray in (type(self.start), type(self.stop)) or self.amounts.ndim > 1


def total_of(system: System, bookings: Sequence[Booking]) -> vectors.Vector:
    """For each channel, the sum over the open windows. One that is never used is a plain zero.

    Bookings that differ between members get a schedule apart, so that the others are stored once.
    """
    total = vectors.zeros(bookings[0].amounts.shape[-1])
    shared = [booking for booking in bookings if not booking.has_members]
    varied = [booking for booking in bookings if booking.has_members]
    if shared:
        knots, sums = _sums_between_edges(shared)
        if (used := sums.any(axis=0)).any():
            total[used] += system.schedule(knots, sums[:, None, used])
    if varied:
        knots, sums = _sums_between_edges(varied)
        total += system.schedule(knots, sums[..., None, :])
    return total


def _sums_between_edges(bookings: Sequence[Booking]) -> tuple[np.ndarray, np.ndarray]:
    """The windows' edges in order (..., edges), and the sums from each on (..., edges, channels).

    Each sum is made afresh from the amounts that count in it. A running sum would be quicker, but
    would lose a small amount to the round-off of a huge one that has ended.
    """
    windows = np.stack(np.broadcast_arrays(*(t for each in bookings for t in each[:2])), axis=-1)
    edges = np.sort(windows, axis=-1)
    members = np.broadcast_shapes(edges.shape[:-1], *{each.amounts.shape[:-1] for each in bookings})
    sums = np.zeros((*members, edges.shape[-1], bookings[0].amounts.shape[-1]))
    # For each booking, the stretch of edges that its window covers in any member.
    member_edges, member_windows = np.atleast_2d(edges, windows)
    firsts = np.searchsorted(member_edges.max(axis=0), member_windows[:, 0::2].min(axis=0))
    lasts = np.searchsorted(member_edges.min(axis=0), member_windows[:, 1::2].max(axis=0))
    for (start, stop, amounts), first, last in zip(bookings, firsts, lasts, strict=True):
        if edges.ndim == 1:
            sums[..., first:last, :] += amounts[..., None, :]
        else:
            covered = edges[:, first:last].T
            is_open = ((start <= covered) & (covered < stop)).T
            sums[:, first:last] += np.where(is_open[..., None], amounts[..., None, :], 0.0)
    return edges, sums
