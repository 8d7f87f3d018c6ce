"""The times at which a CK is read, in ticks of its clock, and the segments that they fall in."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from types import ModuleType

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.formats.logs.ck_segments import Stretch
from attsim.formats.logs.refinement import GAP_MISS, TOLERANCE
from attsim.limits import OUTPUT_ROWS

# Where the attitude jumps, the instant belongs to one side, and the other has a row this many
# seconds away. A segment reaches a microsecond past its ends, so the two leave no time uncovered,
# and neither reaches the other's row.
_BESIDE_A_JUMP = 1.7e-6
_SAME_RATE = 1e-6  # as a share of the rate
_GRID_SLACK = 1e-6  # s, by which the last row of an even grid may lie past the coverage


@dataclass(frozen=True)
class Pointing:
    """One instrument's attitude against a frame, as SPICE evaluates it."""

    spice: ModuleType
    instrument: int
    frame: str
    clock: int
    has_rates: bool = False

    def seconds(self, ticks: Sequence[float] | np.ndarray) -> np.ndarray:
        """TDB from J2000."""
        return np.array([self.spice.sct2e(self.clock, tick) for tick in ticks])

    def ticks(self, seconds: Sequence[float] | np.ndarray) -> np.ndarray:
        return np.array([self.spice.sce2c(self.clock, time) for time in seconds])

    def at(self, ticks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Attitudes, NaN where SPICE finds none, and body rates, zero if it has none."""
        to_body, in_world = np.full((len(ticks), 3, 3), np.nan), np.zeros((len(ticks), 3))
        for row, tick in enumerate(ticks.tolist()):
            asked = (self.instrument, tick, 0, self.frame)
            with suppress(self.spice.NotFoundError):
                if self.has_rates:
                    to_body[row], in_world[row], _ = self.spice.ckgpav(*asked)
                else:
                    to_body[row], _ = self.spice.ckgp(*asked)
        found = np.isfinite(to_body).all(axis=(1, 2)) & np.isfinite(in_world).all(axis=1)
        q = np.full((len(ticks), 4), np.nan)
        q[found] = rotations.quaternion_from_matrix(to_body[found].transpose(0, 2, 1))
        return q, np.einsum("nij,nj->ni", to_body, in_world)


def own_ticks(
    pointing: Pointing, stretches: Sequence[Stretch], records: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The records and the ends of the stretches, with the number of each one's segment."""
    is_break = np.concatenate([[True], _breaks(pointing, stretches, is_exact=True), [True]])
    begins = np.searchsorted(records, [stretch.start for stretch in stretches], side="right")
    ends = np.searchsorted(records, [stretch.stop for stretch in stretches])
    parts = []
    for number, stretch in enumerate(stretches):
        inner = records[begins[number] : ends[number]]
        first, last = [stretch.start], [stretch.stop]
        if stretch.is_open_at_start:
            toward = inner[0] if inner.size else stretch.stop
            first = [_beside(pointing, stretch.start, toward)] if is_break[number] else []
        if stretch.is_open_at_stop:
            toward = inner[-1] if inner.size else stretch.start
            last = [_beside(pointing, stretch.stop, toward)] if is_break[number + 1] else []
        parts.append(np.concatenate([first, inner, last if stretch.stop > stretch.start else []]))
    return np.concatenate(parts), np.repeat(np.cumsum(is_break[:-1]), list(map(len, parts)))


def even_ticks(
    pointing: Pointing,
    every_stretch: Sequence[Stretch],
    stretches: Sequence[Stretch],
    interval: float,
    span: tuple[float, float],
) -> tuple[np.ndarray, np.ndarray]:
    """Rows an interval apart from the start of each unbroken coverage, within a span of TDB."""
    grids, total = [np.empty(0)], 0
    for start, stop in _unbroken(every_stretch):
        if stop < stretches[0].start or start > stretches[-1].stop:
            continue
        first, last = pointing.seconds([start, stop])
        earliest, latest = np.clip(span, first, last) - first
        steps = range(int(earliest / interval), int((latest + _GRID_SLACK) / interval) + 1)
        total += steps.stop - steps.start
        if total > OUTPUT_ROWS:
            raise InputError(
                f"that interval gives over {OUTPUT_ROWS:,} rows; pass a longer one, "
                "or read less with --start and --stop"
            )
        grids.append(np.clip(pointing.ticks([first + n * interval for n in steps]), start, stop))
    ticks = np.unique(np.concatenate(grids))
    # The row ahead of the span may lie in a segment that lacks the rates of those within it.
    ticks = ticks[ticks >= min(stretches[0].start, ticks[-1])]
    starts = [np.nextafter(s.start, np.inf) if s.is_open_at_start else s.start for s in stretches]
    segments = np.cumsum([False, *_breaks(pointing, stretches, is_exact=False)])
    return ticks, segments[np.maximum(np.searchsorted(starts, ticks, side="right") - 1, 0)]


def _unbroken(stretches: Sequence[Stretch]) -> list[list[float]]:
    spans: list[list[float]] = []
    for stretch in stretches:
        if spans and spans[-1][1] == stretch.start:
            spans[-1][1] = stretch.stop
        else:
            spans.append([stretch.start, stretch.stop])
    return spans


def _breaks(pointing: Pointing, stretches: Sequence[Stretch], is_exact: bool) -> np.ndarray:
    """For each two stretches in a row, whether a gap or a jump lies between them.

    If `is_exact`, the least jump counts, and so does one of the rate.
    """
    touch = np.array([a.stop == b.start for a, b in pairwise(stretches)], bool)
    edges = np.array([stretch.start for stretch in stretches[1:]])[touch]
    is_earliers = np.array([stretch.is_open_at_start for stretch in stretches[1:]], bool)[touch]
    q, w = pointing.at(edges)
    other_q, other_w = pointing.at(np.nextafter(edges, np.where(is_earliers, np.inf, -np.inf)))
    goes_on = rotations.angle_between(q, other_q) <= (TOLERANCE / 2 if is_exact else GAP_MISS)
    if is_exact:
        goes_on &= np.linalg.norm(w - other_w, axis=1) <= _SAME_RATE * np.linalg.norm(w, axis=1)
    is_break = ~touch
    is_break[touch] = ~goes_on
    return is_break


def _beside(pointing: Pointing, edge: float, toward: float) -> float:
    """A tick just off an edge, at most a third of the way toward the next row."""
    duration = abs(np.diff(pointing.seconds([edge, toward]))[0])
    tick = edge + (toward - edge) * _BESIDE_A_JUMP / max(duration, 3 * _BESIDE_A_JUMP)
    return tick if tick != edge else np.nextafter(edge, toward)
