"""Making rows stand for a source that has an attitude at any time.

Each interval is probed at two times, where attsim's interpolation is held against the source. If it
misses, the probes become rows, and the three new intervals are probed in turn. What more rows
cannot mend becomes a gap.

Many sources turn the shortest way from record to record, whatever their rates say. They need no
more rows, only a trajectory that is marked to do the same.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from attsim import rotations
from attsim.interpolation import Intervals, ways
from attsim.text import counted
from attsim.trajectory import Trajectory, segment_numbers

# The source's attitudes and body rates at some times; NaN where it has none.
Source = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

TOLERANCE = 1e-6  # rad. It is also what a comparison allows by default.
GAP_MISS = 1e-3  # rad. An interval that is left further from the source becomes a gap.
_NOTABLE_MISS = 1e-4  # rad. If no interval misses by more, the records stay the only rows.
_PROBE_TOLERANCE = TOLERANCE / 2  # since the greatest miss may lie between the probes
# Near the thirds, but irrational, so that no whole number of turns looks like rest at both.
_PROBES = np.array([1 / np.pi, np.log(2)])
_SHORTEST_PROBED, _SHORTEST_SPLIT = 4e-6, 3e-5  # s. A float resolves today's dates to 1e-7 s.
# Plots and formats without rates join rows by the shortest way. An interval in which that is far
# from the source is split, until its parts turn by less than this many radians.
_FINE_TURN = 0.4
_MOST_ADDED_ROWS = 200_000  # or as many as there are, if that is more
_RATE_STENCIL = 5  # An interval's rate is interpolated from up to so many rows on either side.
_CHUNK_ROWS = 25_000

# A row, with what is known of the interval that it begins.
_ROW = np.dtype(
    [
        ("t", float),
        ("q", float, 4),
        ("w", float, 3),
        ("segment", int),
        ("is_added", bool),
        ("is_probed", bool),
        ("is_judged", bool),
        ("probe_t", float, 2),
        ("probe_q", float, (2, 4)),
        ("probe_w", float, (2, 3)),
        ("miss", float),
        ("shortest_miss", float),
        ("hides_turns", bool),
    ]
)


def refined(
    trajectory: Trajectory,
    source: Source,
    span: tuple[float, float],
    resolution: float,
    adds_rows: bool,
) -> Trajectory:
    """With the rows and gaps that keep it true to the source in a span, and notes on them.

    `resolution` is the seconds by which the source's times are rounded.
    """
    rows = np.zeros(len(trajectory), _ROW)
    rows["t"], rows["q"], rows["segment"] = trajectory.t, trajectory.q, segment_numbers(trajectory)
    has_rates = trajectory.w is not None
    if has_rates:
        rows["w"] = trajectory.w
    room = max(_MOST_ADDED_ROWS, len(rows)) if adds_rows else 0

    def examined(follows_rates: bool) -> np.ndarray:
        left = _intervals_within(rows, span)
        _probe(rows, left[~rows["is_probed"][left]], source)
        _judge(rows, left[~rows["is_judged"][left]], follows_rates, span, resolution)
        return left

    examined(has_rates)
    is_slerp = _rows_to_mend(rows["shortest_miss"]) < _rows_to_mend(rows["miss"])
    if is_slerp:
        rows["miss"] = rows["shortest_miss"]
    cure = "read less with --start and --stop" if adds_rows else "leave --interval out"
    if rows["miss"].max() <= _NOTABLE_MISS and not rows["hides_turns"].any():
        room, cure = 0, "pass --interval with a shorter time"
    shows_turns = _rows_for_all_turns(rows, span) <= room
    while True:
        left = examined(has_rates and not is_slerp)
        is_wrong = rows["miss"][left] > _PROBE_TOLERANCE
        left = left[is_wrong | (rows["hides_turns"][left] & shows_turns)]
        left = left[(_durations(rows, left) > _SHORTEST_SPLIT) & np.isfinite(rows["miss"][left])]
        worst = np.sort(left[np.argsort(-rows["miss"][left])[: room // len(_PROBES)]])
        if not worst.size:
            break
        rows, room = _split(rows, worst), room - worst.size * len(_PROBES)
    left = _intervals_within(rows, span)
    is_jump = (_durations(rows, left) <= _SHORTEST_SPLIT) & (rows["miss"][left] > TOLERANCE)
    is_gap = is_jump | (rows["miss"][left] > GAP_MISS)
    starts = np.union1d(np.flatnonzero(np.diff(rows["segment"])), left[is_gap]) + 1
    return replace(
        trajectory,
        t=rows["t"].copy(),
        q=rotations.continuous_signs(rows["q"].copy()),
        w=rows["w"].copy() if has_rates else None,
        segment_starts=tuple(starts.tolist()),
        interpolation="slerp" if is_slerp else None,
        notes=(*trajectory.notes, *_notes(rows, left[~is_gap], left[is_gap], span, cure)),
    )


def _rows_to_mend(misses: np.ndarray) -> float:
    """Roughly, taking a miss to fall with the square of the time between rows."""
    wrong = np.minimum(misses[misses > _PROBE_TOLERANCE], np.pi)
    return np.sqrt(wrong / _PROBE_TOLERANCE).sum()


def _rows_for_all_turns(rows: np.ndarray, span: tuple[float, float]) -> float:
    """At most, since a split may leave its parts a third as long as they need be."""
    left = _intervals_within(rows, span)
    turns = np.linalg.norm(rows["w"][left], axis=1) * np.diff(np.clip(rows["t"], *span))[left]
    return 3 * turns[rows["hides_turns"][left]].sum() / _FINE_TURN


def _intervals_within(rows: np.ndarray, span: tuple[float, float]) -> np.ndarray:
    t = rows["t"]
    is_joined = (np.diff(rows["segment"]) == 0) & (np.diff(t) > _SHORTEST_PROBED)
    return np.flatnonzero(is_joined & (t[1:] > span[0]) & (t[:-1] < span[1]))


def _durations(rows: np.ndarray, left: np.ndarray) -> np.ndarray:
    return rows["t"][left + 1] - rows["t"][left]


def _probe(rows: np.ndarray, left: np.ndarray, source: Source) -> None:
    if left.size:
        times = rows["t"][left, None] + _durations(rows, left)[:, None] * _PROBES
        q, w = source(times.ravel())
        rows["probe_t"][left], rows["is_probed"][left] = times, True
        rows["probe_q"][left], rows["probe_w"][left] = q.reshape(-1, 2, 4), w.reshape(-1, 2, 3)


def _judge(
    rows: np.ndarray,
    intervals: np.ndarray,
    follows_rates: bool,
    span: tuple[float, float],
    resolution: float,
) -> None:
    t, q, segments = rows["t"], rows["q"], np.ascontiguousarray(rows["segment"])
    so_far = Trajectory(t, q, rows["w"] if follows_rates else None)
    first_in_span, last_in_span = np.searchsorted(t, span[0]), np.searchsorted(t, span[1]) - 1
    for start in range(0, len(intervals), _CHUNK_ROWS):
        left = intervals[start : start + _CHUNK_ROWS]
        # Rows outside the span will be cut off, so the interpolation must not lean on them.
        first = np.clip(first_in_span, np.searchsorted(segments, segments[left]), left)
        last = np.searchsorted(segments, segments[left], side="right") - 1
        twice = (np.repeat(x, 2) for x in (left, first, np.clip(last_in_span, left + 1, last)))
        found = ways(so_far, Intervals(*twice), rows["probe_t"][left].ravel())
        assert found.shortest is not None
        miss = shortest_miss = _miss(found.shortest, rows["probe_q"][left])
        if found.by_rates is not None and found.rates_agree is not None:
            guided_miss = _miss(found.by_rates, rows["probe_q"][left])
            miss = np.where(found.rates_agree[::2], guided_miss, shortest_miss)
        durations = _durations(rows, left)
        turn = np.maximum(
            rotations.angle_between(q[left], q[left + 1]),
            np.linalg.norm(rows["w"][left], axis=1) * durations * (shortest_miss > GAP_MISS),
        )
        is_part = rows["is_added"][left] | rows["is_added"][left + 1]
        rounding = turn / durations * resolution
        rows["miss"][left], rows["shortest_miss"][left] = miss - rounding, shortest_miss - rounding
        rows["hides_turns"][left] = (shortest_miss > GAP_MISS) | (is_part & (turn > _FINE_TURN))
    rows["is_judged"][intervals] = True


def _miss(found: np.ndarray, probes: np.ndarray) -> np.ndarray:
    """The greater of each interval's two. It is infinite where the source has no attitude."""
    is_absent = np.isnan(probes).any(axis=(1, 2))
    truth = np.where(is_absent[:, None, None], [1.0, 0, 0, 0], probes).reshape(-1, 4)
    return np.where(is_absent, np.inf, rotations.angle_between(found, truth).reshape(-1, 2).max(1))


def _split(rows: np.ndarray, left: np.ndarray) -> np.ndarray:
    added = np.zeros((len(left), len(_PROBES)), _ROW)
    for name in "tqw":
        added[name] = rows[f"probe_{name}"][left]
    added["segment"], added["is_added"] = rows["segment"][left, None], True
    rows["is_probed"][left] = False
    neighbours = left[:, None] + np.arange(-_RATE_STENCIL, _RATE_STENCIL + 1)
    rows["is_judged"][np.clip(neighbours, 0, len(rows) - 1)] = False
    return np.insert(rows, np.repeat(left + 1, len(_PROBES)), added.ravel())


def _notes(
    rows: np.ndarray,
    joined: np.ndarray,
    gaps: np.ndarray,
    span: tuple[float, float],
    cure: str,
) -> list[str]:
    t, notes, cure = rows["t"], [], f"for more rows, {cure}"
    if added := int((rows["is_added"] & (t >= span[0]) & (t <= span[1])).sum()):
        notes.append(f"added {counted(added, 'row')} between the records, to follow the attitude")
    if gaps.size:
        is_mendable = (_durations(rows, gaps) > _SHORTEST_SPLIT).any()
        notes.append(
            f"left {counted(gaps.size, 'gap')}, from t = {t[gaps[0]]:.9g} s, where the rows "
            "cannot follow the attitude" + f"; {cure}" * bool(is_mendable)
        )
    if (miss := rows["miss"][joined].max(initial=0)) > TOLERANCE:
        notes.append(f"between the rows, the attitude is off by up to about {miss:.1e} rad; {cure}")
    speeds = np.linalg.norm(rows["w"][joined], axis=1)
    if (rows["hides_turns"][joined] & (speeds * _durations(rows, joined) > np.pi)).any():
        notes.append(f"only the rates show the turns that lie between some rows; {cure}")
    return notes
